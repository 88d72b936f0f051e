#pragma once

#include <string>
#include <string_view>

namespace karst {

// One zstd frame that states its own size.
std::string Compress(std::string_view bytes);

// Throws DecodeError if the frame is damaged, or holds more than `max_size` bytes.
std::string Decompress(std::string_view frame, std::size_t max_size);

}  // namespace karst
