#pragma once

#include <string_view>

namespace karst::inline access {

// Throws std::invalid_argument, naming `field`, unless `text` is safe to show and to log.
void CheckName(std::string_view text, std::string_view field);

}  // namespace karst::inline access
