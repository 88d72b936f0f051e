#pragma once

#include "client/viewer/options.h"

namespace karst::viewer {

// Waits for the view to settle, and saves it to `options.screenshot`. Needs no display.
void TakeScreenshot(const Options& options);

}  // namespace karst::viewer
