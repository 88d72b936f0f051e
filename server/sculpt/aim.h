// Which surface a dab was aimed at. That is the one between the air that the brush can see, or that
// is open above, and the solid that hangs together with the ground under it. All else is beyond it:
// a tunnel beneath, the room behind a wall, a bridge overhead.
#pragma once

#include <vector>

#include "karst/codec/grid.h"

namespace karst::inline sculpt {

// Where the surface cuts an edge of a lattice.
struct EdgeCrossing {
  glm::vec3 place;
  glm::vec3 normal;
  std::size_t solid;  // The index of that end.
  std::size_t air;
  std::uint8_t material;
};

// One flag for each point of `lattice`, whose middle is the brush's. Hollows and lumps of fewer
// than `least_points` are only roughness, and are never beyond.
std::vector<bool> PointsBeyond(const GridSamples& lattice, const std::vector<bool>& is_solid,
                               const std::vector<EdgeCrossing>& crossings,
                               std::size_t least_points);

// Calls `visit` with the index of each of the points next to one along an axis.
template <typename Visit>
void ForEachNeighbour(const GridSamples& lattice, std::size_t index, const Visit& visit) {
  std::size_t stride = 1;
  for (int axis = 0; axis < 3; stride *= lattice.size[axis++]) {
    const auto at = static_cast<int>(index / stride % lattice.size[axis]);
    if (at > 0) visit(index - stride);
    if (at + 1 < lattice.size[axis]) visit(index + stride);
  }
}

inline glm::ivec3 PointAt(const GridSamples& lattice, std::size_t index) {
  const auto i = static_cast<int>(index);
  return {i % lattice.size.x, i / lattice.size.x % lattice.size.y,
          i / lattice.size.x / lattice.size.y};
}

}  // namespace karst::inline sculpt
