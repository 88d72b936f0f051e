#pragma once

#include "server/app/options.h"

namespace CLI {
class App;
}

namespace karst::inline app {

// Adds the flags that fill `options`.
void AddServingFlags(CLI::App& app, ServerOptions& options);

// Lets KARST_SOME_FLAG stand for each --some-flag that `app` has so far.
void AddEnvironmentNames(CLI::App& app);

}  // namespace karst::inline app
