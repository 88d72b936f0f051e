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
  kSampleFine,  // The same, for levels up to coarsest_fine_level().
  kSampleContacts,
  kCells,
  kTransitions,
  kScan,
  kCrossings,
  kCrossingContacts,
  kVertices,
  kVerticesFine,
  kDualVertices,
  kDualQuads
};

// Most stages are compiled more than once, with other switches.
enum class Variant {
  kOnly,
  kNoBrushes,
  kPlainBrushes,
  kAnyBrushes,
  kSculpts,
  kCount,
  kEmit,
  kNoSeams,
  kSeams
};

using KernelId = std::pair<Stage, Variant>;

// The whole source of a kernel for `world`, given the text of its file.
std::string KernelSource(const WorldDefinition& world, std::string text, Variant variant);

// The whole source of each kernel that `world` needs.
std::map<KernelId, std::string> KernelSources(const WorldDefinition& world);

// The compiled kernels, with the constant data that they read. Belongs to one GL context.
class Kernels {
 public:
  explicit Kernels(const WorldDefinition& world);

  // Compiles it on first use.
  const gpu::ComputeProgram& Get(Stage stage, Variant variant) const;
  bool dual() const { return dual_; }
  int coarsest_fine_level() const { return coarsest_fine_level_; }

 private:
  bool dual_;
  int coarsest_fine_level_;
  std::map<KernelId, std::string> sources_;
  mutable std::map<KernelId, gpu::ComputeProgram> programs_;
  std::map<const Heightmap*, gpu::Texture> heightmaps_;
  gpu::Buffer case_tables_;
};

}  // namespace karst
