#pragma once

#include <string>
#include <string_view>

namespace karst {

// One zstd frame that states its own size.
std::string Compress(std::string_view bytes);

// Takes the first frame off `frames`. Throws DecodeError if it is damaged, or holds more than
// `max_size` bytes.
std::string DecompressNext(std::string_view& frames, std::size_t max_size);

}  // namespace karst
