#pragma once

#include <map>
#include <random>
#include <string>

#include "server/lod/layout.h"
#include "server/mesh/chunk_job.h"
#include "server/scatter/forest.h"
#include "server/scheduler/scheduler.h"
#include "tests/support/terrain/surface.h"

namespace karst::test {

using Files = std::map<std::string, std::string>;

// The text of a world file. Cells are 1 m unless `settings` says otherwise.
std::string WorldText(const std::string& field, const std::string& settings = "");

std::shared_ptr<const WorldDefinition> MakeWorld(const std::string& field,
                                                 const std::string& settings = "",
                                                 const Files& files = {});

// As one revision. Those with no pieces go, and must rise by `seq`.
void ApplyChanges(World& world, Revision revision, std::vector<Change> changes);
void ApplyBrushes(World& world, const std::vector<Brush>& brushes);

inline Brush Add(Shape shape) { return {BrushOp::kAdd, std::move(shape)}; }
inline Brush Dig(Shape shape) { return {BrushOp::kSubtract, std::move(shape)}; }

// The chunks of one level that touch a box given in cells.
std::vector<ChunkSpec> ChunksIn(const Aabb& box, int level = 0);

// With every piece in every block.
ChunkJob UnculledJob(const ChunkSpec& spec, const PieceList& pieces);

// A world and a scheduler on real GL, without gRPC. By default it compiles only the kernels that it
// uses, because compiling is most of a test's time.
struct Rig {
  explicit Rig(const std::shared_ptr<const WorldDefinition>& definition,
               const MeshingOptions& options = {.compiles_on_demand = true})
      : world(definition),
        meshes(options.cache_bytes),
        scheduler(definition, options, pools, meshes) {}
  explicit Rig(const std::string& field, const std::string& settings = "", const Files& files = {})
      : Rig(MakeWorld(field, settings, files)) {}

  void Apply(const std::vector<Brush>& brushes) { ApplyBrushes(world, brushes); }
  std::shared_ptr<const Order> Fetch(const std::vector<ChunkSpec>& specs);
  std::vector<std::uint64_t> Hashes(const std::vector<ChunkSpec>& specs);
  Surface Mesh(const std::vector<ChunkSpec>& specs);
  Surface MeshAround(glm::dvec3 center, double cells) {
    return Mesh(ChunksIn({center - cells, center + cells}));
  }
  Surface MeshView(const View& view) {
    return Mesh(ChunksByDistance(view, world.definition().mesher));
  }

  World world;
  Pools pools{std::thread::hardware_concurrency()};
  ChunkCache meshes;
  Scheduler scheduler;
  Forest forest{world.definition()};
};

// Seeded, and the same with every standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double Between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  int Below(int count) { return static_cast<int>(engine_() % count); }
  glm::dvec3 Point(double reach) {
    return {Between(-reach, reach), Between(-reach, reach), Between(-reach, reach)};
  }
  glm::dquat Rotation() { return glm::normalize(glm::dquat{Between(-1, 1), Point(1)}); }

  Shape AnyShape(Metres at, double size);

  // Any kind of brush, about `size` across, within `reach` of `center`.
  Brush AnyBrush(glm::dvec3 center, double reach, double size);

  // Likewise, of those that need the kernels with SCULPTS. It smooths what `world` has.
  Brush AnySculpting(const Snapshot& world, glm::dvec3 center, double reach, double size);

 private:
  std::mt19937_64 engine_;
};

}  // namespace karst::test
