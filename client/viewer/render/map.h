// A shaded map of a rectangle of the world, with -Z at the top.
#pragma once

#include <array>

#include "client/viewer/gl/canvas.h"
#include "client/viewer/scenery/terrain_meshes.h"

namespace karst::viewer {

class Map {
 public:
  // `area` is X0, Z0, X1, Z1. Throws std::exception if it is empty.
  Map(const std::array<double, 4>& area, const Client& client, const v1::WorldInfo& world);

  // From high enough for all of the area to get about the same detail.
  v1::View View(double detail) const;

  // The largest picture within `most` that has the area's shape.
  glm::ivec2 Fit(glm::ivec2 most) const;

  void Draw(const TerrainMeshes& terrain, const Canvas& canvas) const;

 private:
  double Reach() const;

  const v1::WorldInfo& world_;
  glm::dvec2 half_;
  glm::dvec3 center_;  // On the ground.
};

}  // namespace karst::viewer
