#pragma once

#include "client/viewer/scenery/object_renderer.h"
#include "client/viewer/scenery/terrain_meshes.h"

namespace karst::viewer {

// All that swaps bring.
struct Scenery {
  explicit Scenery(double cell_size) : terrain(cell_size) {}

  void Apply(const Swap& swap) {
    terrain.Apply(swap);
    objects.Apply(swap);
  }

  // Rises whenever either part changes.
  std::uint64_t version() const { return terrain.version() + objects.version(); }

  TerrainMeshes terrain;
  ObjectRenderer objects;
};

}  // namespace karst::viewer
