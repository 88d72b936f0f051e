#pragma once

#include <string>
#include <string_view>

namespace karst {

// One zstd frame that states its own size.
std::string Compress(std::string_view bytes);

// Likewise, of two parts whose bytes are spread differently, and which repeat few strings.
std::string Compress(std::string_view first, std::string_view second);

// Takes the first frame off `frames`. Throws DecodeError if it is damaged, or holds more than
// `max_size` bytes.
std::string DecompressNext(std::string_view& frames, std::size_t max_size);

}  // namespace karst
