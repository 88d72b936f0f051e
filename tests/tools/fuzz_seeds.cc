// Writes valid inputs for tests/fuzz/codec_fuzzer.cc to start from.
#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <fstream>
#include <iostream>

#include "karst/codec/zstd_frame.h"
#include "server/rpc/convert.h"
#include "tests/support/rig.h"

int main(int argc, char** argv) try {
  using namespace karst;
  if (argc != 2) throw std::invalid_argument("usage: karst-fuzz-seeds FOLDER");
  spdlog::set_level(spdlog::level::err);
  const auto word = [](std::size_t n) {
    return std::string{static_cast<char>(n >> 8), static_cast<char>(n)};
  };
  test::Rig rig("length(x, y, z) - 7.3");
  for (const std::uint64_t seams : {0, 5}) {
    const ChunkSpec spec{{1, {0, 0, 0}}, seams};
    for (const v1::Encoding encoding : {v1::ENCODING_MESHOPT, v1::ENCODING_LATTICE}) {
      const v1::Chunk chunk = PackChunk(spec.key, rig.Fetch({spec})->chunk(0), encoding);
      std::string parts;
      for (std::string_view frames = chunk.data(); !frames.empty();) {
        const std::string part = DecompressNext(frames, UINT16_MAX);
        parts += word(part.size()) + part;
      }
      for (const int in_parts : {0, 1}) {
        std::ofstream(fmt::format("{}/seed-{}-{}-{}", argv[1], seams, int{encoding}, in_parts))
            << word(encoding << 8 | in_parts) << word(chunk.vertex_count())
            << word(chunk.triangle_count()) << (in_parts == 1 ? parts : chunk.data());
      }
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
