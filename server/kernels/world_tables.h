#pragma once

#include <map>
#include <vector>

#include "server/definition/world_file.h"
#include "server/gpu/objects.h"

namespace karst::inline kernels {

// The constant data that one world's kernels read: its numbers and heightmaps, and the case tables.
// The siblings of the context that made it may use it too.
class WorldTables {
 public:
  explicit WorldTables(const WorldDefinition& world);

  // In the current context.
  void Bind() const;

 private:
  std::vector<gpu::Uniforms> uniforms_;
  std::map<const Heightmap*, gpu::Texture> textures_;
  std::vector<const Heightmap*> map_of_unit_;
  gpu::Buffer case_tables_;
};

}  // namespace karst::inline kernels
