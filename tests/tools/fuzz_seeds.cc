// Writes valid inputs for the fuzzers in tests/fuzz to start from, a folder for each.
#include <fmt/format.h>
#include <google/protobuf/text_format.h>
#include <spdlog/spdlog.h>

#include <filesystem>
#include <fstream>
#include <iostream>

#include "karst/codec/zstd_frame.h"
#include "karst/mesh_grid.h"
#include "karst/v1/edits.pb.h"
#include "karst/v1/simulation.pb.h"
#include "server/calls/terrain_messages.h"
#include "tests/field/raster_seeds.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst {
namespace {

void SeedCodec(const std::string& folder) {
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
        std::ofstream(fmt::format("{}/codec/seed-{}-{}-{}", folder, seams, int{encoding}, in_parts))
            << word(encoding << 8 | in_parts) << word(chunk.vertex_count())
            << word(chunk.triangle_count()) << (in_parts == 1 ? parts : chunk.data());
      }
    }
  }
}

void SeedGrid(const std::string& folder) {
  std::ofstream(folder + "/grid/seed-0")
      << '0' << GridFromMesh(test::Torus(2, 1, 8), 8).SerializeAsString();
  std::ofstream(folder + "/grid/seed-1") << "1456" << std::string(120, 'x');
}

void SeedWorld(const std::string& folder) {
  int count = 0;
  for (const char* text :
       {"a = 9 * ridged2(90, 3, 1) # hills\nmax(y - a, value3(9, 2) - 0.7, -perlin3(5, 1))",
        "smin(length(x, y, z) - 4, sin(x) / cos(z), 2) * pow(abs(y), 1.5) + sqrt(x)",
        "if(x > y, heightmap('a', 2, 1), mix(1, clamp(z, 0, 1), smoothstep(0, 9, simplex2(8, "
        "1))))",
        "h = shift(heightmap('a', 2, 1) + cellular2(9, 2), y, 0, cellular3(5, 1))\ny - slope(h, 2)",
        "curve(mod(x, 3), 0, 0, 1, 4, 3, 2) + floor(y / 2) * exp(-z / 9) - atan2(y + 2, -x)"}) {
    std::ofstream(fmt::format("{}/world/seed-{}", folder, count++)) << text;
  }
}

void SeedRasters(const std::string& folder) {
  int count = 0;
  for (const std::string& seed : test::RasterSeeds())
    std::ofstream(fmt::format("{}/raster/seed-{}", folder, count++)) << seed;
}

void SeedRequests(const std::string& folder) {
  int count = 0;
  const auto write = [&](char kind, auto message, const std::string& text) {
    if (!google::protobuf::TextFormat::ParseFromString(text, &message))
      throw std::logic_error(text);
    std::ofstream(fmt::format("{}/request/seed-{}", folder, count++))
        << kind << message.SerializeAsString();
  };
  const std::string v = "{x: 1 y: 2 z: 3}";
  const std::string turn = " rotation {x: 1 y: 2 z: 3 w: 4}";
  const std::string segment = "{start " + v + " end {x: 9} radius: 2}";
  const std::string curve =
      "{points " + v + " points {x: 9 y: 1 z: 1} points {x: 9 y: 4 z: 7} radius: 2}";
  for (const std::string& shape :
       {"sphere {radius: 2 center " + v + "}", "box {half_extents " + v + turn + "}",
        "ellipsoid {radii " + v + turn + "}", "cylinder " + segment, "capsule " + segment,
        "bezier " + curve, "spline " + curve, "road " + curve}) {
    write(0, v1::Brush(), "op: OP_ADD blend: 1 material: 1 " + shape);
    write(0, v1::Brush(),
          "op: OP_LEVEL levelling {reach: 3 bank_degrees: 40 up " + v + "} " + shape);
  }
  write(1, v1::View(), "radius: 9 detail: 1 eye " + v);
  write(2, v1::Ray(), "max_distance: 9 origin " + v + " direction " + v);
  write(3, v1::ChunkKey(), "level: 3 x: -1000000 y: 2 z: 3");
  write(4, v1::Input(), "yaw: 1 move " + v);
  write(5, v1::BodySpec(), "mass: 1 shape {box_half_extents " + v + "} velocity " + v + turn);
  write(6, v1::LogFilter(), "author: 'ada' area {max " + v + "}");
}

}  // namespace
}  // namespace karst

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("usage: karst-fuzz-seeds FOLDER");
  spdlog::set_level(spdlog::level::err);
  for (const char* fuzzer : {"codec", "grid", "world", "request", "raster"})
    std::filesystem::create_directories(std::filesystem::path(argv[1]) / fuzzer);
  karst::SeedCodec(argv[1]);
  karst::SeedGrid(argv[1]);
  karst::SeedWorld(argv[1]);
  karst::SeedRequests(argv[1]);
  karst::SeedRasters(argv[1]);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
