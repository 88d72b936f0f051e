// Any bytes must decode to a sound mesh, or throw DecodeError.
//
// Input: the encoding, a flag, two 16-bit counts, and the data. Mutating a zstd frame nearly always
// just breaks it, so with the flag the data is instead length-prefixed parts, compressed here.
#include <cstdlib>

#include "karst/codec/mesh.h"
#include "karst/codec/zstd_frame.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  const auto take = [&](std::size_t count) {
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(taken.size());
    return taken;
  };
  const auto number = [&](std::size_t bytes) {
    std::uint32_t value = 0;
    for (const char byte : take(bytes)) value = value << 8 | static_cast<std::uint8_t>(byte);
    return value;
  };
  karst::v1::Chunk chunk;
  chunk.set_encoding(static_cast<karst::v1::Encoding>(number(1) % 4));
  const bool in_parts = number(1) % 2 == 1;
  chunk.set_vertex_count(number(2));
  chunk.set_triangle_count(number(2));
  while (in_parts && !rest.empty()) *chunk.mutable_data() += karst::Compress(take(number(2)));
  chunk.mutable_data()->append(rest);
  try {
    const karst::Mesh mesh = karst::DecodeMesh(chunk);
    for (const std::uint32_t index : mesh.indices) {
      if (index >= mesh.vertices.size()) std::abort();
    }
  } catch (const karst::DecodeError&) {
    return 0;
  }
  return 0;
}
