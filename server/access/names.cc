#include "server/access/names.h"

#include <fmt/format.h>

namespace karst::inline access {

void CheckLength(std::string_view bytes, std::size_t most, std::string_view field) {
  if (bytes.size() <= most) return;
  throw std::invalid_argument(
      fmt::format("{} has {} bytes; the limit is {}", field, bytes.size(), most));
}

void CheckName(std::string_view text, std::string_view field) {
  CheckLength(text, 64, field);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool upper_control = i > 0 && text[i - 1] == '\xC2' && byte < 0xA0;
    if (byte < 0x20 || byte == 0x7F || upper_control) {
      throw std::invalid_argument(fmt::format("{} must have no control characters", field));
    }
  }
}

}  // namespace karst::inline access
