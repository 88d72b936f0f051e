// Ground that is thinner than a cell can slip between the points of the lattice, and then has no
// mesh.
#pragma once

#include <array>

#include "server/scatter/descent.h"

namespace karst::inline scatter {

// In cells. Ground that is solid at all of these depths shows.
inline constexpr std::array kDepthsOfThickGround = {0.5, 1.0, 1.5};

// Whether each of the lattice's four lines around `foot` has a solid point near it.
template <typename IsSolid>
bool LatticeHolds(const Plumb& foot, const IsSolid& is_solid) {
  const glm::dvec3 size = glm::abs(foot.up);
  const int axis = size.y >= std::max(size.x, size.z) ? 1 : (size.x >= size.z ? 0 : 2);
  for (int line = 0; line < 4; ++line) {
    glm::dvec3 point = glm::floor(foot.base);
    point[(axis + 1) % 3] += line & 1;
    point[(axis + 2) % 3] += line >> 1;
    bool holds = false;
    for (point[axis] -= 2; !holds && point[axis] <= foot.base[axis] + 2; ++point[axis])
      holds = is_solid(point);
    if (!holds) return false;
  }
  return true;
}

}  // namespace karst::inline scatter
