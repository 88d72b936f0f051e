#pragma once

#include <string_view>

namespace karst::inline access {

// Throws std::invalid_argument, naming `field`, unless `text` is safe to show and to log.
void CheckName(std::string_view text, std::string_view field);

// Likewise, unless it has at most so many bytes.
void CheckLength(std::string_view bytes, std::size_t most, std::string_view field);
inline void CheckRequestId(std::string_view id) { CheckLength(id, 128, "request_id"); }

}  // namespace karst::inline access
