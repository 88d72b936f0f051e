#pragma once

#include <string>

namespace karst {

// Sends the log to stderr. `format` is "text" or "json"; `level` is one of spdlog's.
void SetUpLogging(const std::string& format, const std::string& level);

}  // namespace karst
