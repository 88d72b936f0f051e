#pragma once

#include <array>
#include <map>
#include <vector>

#include "karst/watcher.h"

namespace karst::viewer {

using Triangle = std::array<glm::dvec3, 3>;  // Counter-clockwise seen from the air.

// The shown chunks of level 0, which are the triangles that the server collides with.
class NearGround {
 public:
  explicit NearGround(double cell_size) : cell_size_(cell_size) {}

  void Apply(const Swap& swap);

  // The triangles whose bounds come within `reach` metres of `center` on every axis.
  std::vector<Triangle> Around(glm::dvec3 center, double reach) const;

 private:
  double cell_size_;
  std::map<v1::ChunkKey, Mesh, KeyLess> meshes_;
};

}  // namespace karst::viewer
