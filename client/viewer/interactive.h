#pragma once

#include "client/viewer/options.h"

namespace karst::viewer {

// Opens the window, and returns when the user closes it. Throws if the server is lost for good.
void RunInteractive(const Options& options);

}  // namespace karst::viewer
