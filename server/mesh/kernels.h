// The compute shaders of shaders/mesh, put together for one world.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "server/gpu/objects.h"
#include "server/world/world_file.h"

namespace karst {

enum class Stage {
  kSample,
  kCells,
  kTransitions,
  kScan,
  kCrossings,
  kVertices,
  kDualVertices,
  kDualQuads
};

// A stage, and the value of its switch: BRUSHES, EMIT or SEAMS.
using KernelId = std::pair<Stage, int>;

// The texture units of the tables that the kernels read. The heightmaps have those below.
enum TextureUnit { kPiecesUnit = 16, kLatticesUnit, kPlacementsUnit, kCasesUnit };

// The whole source of each kernel that `world` needs.
std::map<KernelId, std::string> KernelSources(const WorldDefinition& world);

// The compiled kernels, with the constant data that they read. Belongs to one GL context.
class Kernels {
 public:
  explicit Kernels(const WorldDefinition& world);

  const gpu::ComputeProgram& Get(Stage stage, int variant = 0) const {
    return programs_.at({stage, variant});
  }
  bool dual() const { return dual_; }

 private:
  bool dual_;
  std::map<KernelId, gpu::ComputeProgram> programs_;
  std::map<const Heightmap*, gpu::Texture> heightmaps_;
  gpu::Table case_tables_;
};

}  // namespace karst
