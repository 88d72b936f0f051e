#include "server/access/names.h"

#include <fmt/format.h>

namespace karst::inline access {

void CheckName(std::string_view text, std::string_view field) {
  constexpr std::size_t kMaxBytes = 64;
  if (text.size() > kMaxBytes) {
    throw std::invalid_argument(
        fmt::format("{} has {} bytes; the limit is {}", field, text.size(), kMaxBytes));
  }
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool upper_control = i > 0 && text[i - 1] == '\xC2' && byte < 0xA0;
    if (byte < 0x20 || byte == 0x7F || upper_control) {
      throw std::invalid_argument(fmt::format("{} must have no control characters", field));
    }
  }
}

}  // namespace karst::inline access
