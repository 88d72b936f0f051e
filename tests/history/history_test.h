// What the tests of this folder share.
#pragma once

#include <fmt/format.h>

#include <csignal>
#include <fstream>
#include <nlohmann/json.hpp>
#include <ranges>
#include <set>

#include "karst/mesh_grid.h"
#include "karst/text/text.h"
#include "tests/support/calls/game_server.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

inline constexpr char kWoodedHills[] = R"toml(
cell_size = 1
field = "y - 4 * simplex2(40, 2)"
[[scatter]]
name = "pine"
spacing = 5
)toml";

inline v1::Brush BoxBrush(v1::Op op, glm::dvec3 center, glm::dvec3 half, int material = 0) {
  v1::Brush brush;
  brush.set_op(op);
  brush.set_material(material);
  *brush.mutable_box()->mutable_center() = ToVec3(center);
  *brush.mutable_box()->mutable_half_extents() = ToVec3(half);
  return brush;
}

inline v1::Brush TorusStamp(v1::Op op, glm::dvec3 at, int resolution) {
  static std::map<int, v1::Grid> grids;
  if (!grids.contains(resolution)) grids[resolution] = GridFromMesh(Torus(5, 2, 16), resolution);
  v1::Brush brush;
  brush.set_op(op);
  *brush.mutable_stamp()->mutable_grid() = grids[resolution];
  *brush.mutable_stamp()->mutable_position() = ToVec3(at);
  return brush;
}

inline v1::Brush PineAt(glm::dvec3 foot) {
  v1::Brush brush;
  brush.set_op(v1::OP_PLANT);
  brush.mutable_object()->set_name("pine");
  *brush.mutable_object()->mutable_position() = ToVec3(foot);
  return brush;
}

inline v1::Brush FellingOf(std::uint64_t id) {
  v1::Brush brush;
  brush.set_op(v1::OP_FELL);
  brush.mutable_object()->set_id(id);
  return brush;
}

inline double GroundAt(const Client& client, double x, double z) {
  return client.Raycast({x, 300, z}, {0, -1, 0}).point().y();
}

// The finest meshes within 32 cells of the origin, and the objects on them.
struct Looks {
  explicit Looks(const Client& client) {
    v1::GetChunksRequest request;
    for (int i = 0; i < 8; ++i) {
      v1::ChunkKey& key = *request.add_keys();
      key.set_x(-(i & 1));
      key.set_y(-(i >> 1 & 1));
      key.set_z(-(i >> 2));
    }
    client.GetChunks(request, [&](const std::vector<TerrainChunk>& chunks, std::size_t) {
      for (const TerrainChunk& chunk : chunks) meshes.insert(chunk.hash);
    });
    client.ListObjects(glm::dvec3(-32), glm::dvec3(32), [&](const v1::Object& object) {
      feet[{object.position().x(), object.position().y(), object.position().z()}] = object.id();
    });
  }

  // A planting's id is its entry's, so that may differ.
  bool operator==(const Looks& other) const {
    return meshes == other.meshes &&
           std::ranges::equal(std::views::keys(feet), std::views::keys(other.feet));
  }

  friend void PrintTo(const Looks& looks, std::ostream* out) {
    *out << fmt::format("{:x}, {} objects", fmt::join(looks.meshes, " "), looks.feet.size());
  }

  std::multiset<std::uint64_t> meshes;
  std::map<std::array<double, 3>, std::uint64_t> feet;
};

// Changes a byte of each, or cuts it short. Returns how many there are.
inline int DamageEachFile(const std::string& folder, Random& random) {
  int count = 0;
  std::error_code none;
  for (const auto& file : std::filesystem::directory_iterator(folder, none)) {
    std::string bytes = ReadFile(file.path());
    const int at = random.Below(static_cast<int>(bytes.size()));
    random.Below(4) == 0 ? bytes.resize(at) : void(bytes[at] ^= 0x10);
    std::ofstream(file.path(), std::ios::binary) << bytes;
    ++count;
  }
  return count;
}

// A real server that can be stopped, for commands that work on its store.
class Stoppable {
 public:
  explicit Stoppable(const std::string& world_text, const std::string& url = "")
      : store(url.empty() ? dir.Path("w.db") : url) {
    Start({"--world", dir.Write("w.toml", world_text)});
  }

  void Start(std::vector<std::string> flags = {}) {
    flags.insert(flags.end(), {"--store", store, "--metrics", "127.0.0.1:0"});
    client.emplace(ClientOptions{.address = process.emplace(flags).address()});
  }

  void Stop(int signal = SIGTERM) {
    process->Signal(signal);
    process->Wait();
  }

  TempDir dir;
  std::string store;
  std::optional<ServerProcess> process;
  std::optional<Client> client;
};

inline std::vector<nlohmann::json> JsonLinesOf(const Outcome& outcome) {
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  std::vector<nlohmann::json> lines;
  std::istringstream in(outcome.out);
  for (std::string line; std::getline(in, line);) lines.push_back(nlohmann::json::parse(line));
  return lines;
}

}  // namespace karst::test
