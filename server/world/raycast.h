// Questions about the field itself, answered without a mesh.
#pragma once

#include <functional>
#include <optional>

#include "server/world/region.h"

namespace karst::inline world {

struct RayHit {
  Metres point;
  double distance;
  SurfacePoint surface;
};

// The first solid point along a ray, whose direction has unit length. Ground thinner than a
// quarter of a cell may be missed. Throws std::length_error if the ray skims ground for so long
// that the answer would take more than about a second. `on_step` may throw to end the search.
std::optional<RayHit> Raycast(const Snapshot& snapshot, Metres origin, glm::dvec3 direction,
                              double max_distance, const std::function<void()>& on_step = {});

bool IsSolid(const Snapshot& snapshot, Metres point);

// The topmost ground at (x, z). In a world with no sky, the ground nearest to y = 0.
Metres GroundAt(const Snapshot& snapshot, double x, double z);

}  // namespace karst::inline world
