#pragma once

#include <string>

namespace karst::inline app {

// Sends the log to stderr. `format` is "text" or "json"; `level` is one of spdlog's.
void SetUpLogging(const std::string& format, const std::string& level);

}  // namespace karst::inline app
