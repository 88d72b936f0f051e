// Telling when something is inside the ground, and where it can go instead.
#pragma once

#include "server/colliders/collider_set.h"

namespace karst::inline colliders {

// The normal of the first triangle that a segment crosses, from either side.
std::optional<glm::dvec3> FirstSurfaceBetween(const ColliderSet& colliders, Metres from, Metres to);

// Whether `point` is under the colliders' surface, which is not quite the field's. The colliders
// within a cell of it must be there.
bool IsUnderground(const ColliderSet& colliders, Metres point);

// Whether the field has `point` at least half a cell deep in solid ground. A mesh can have gaps in
// a wall about a cell thick, and something small can roll into one. Never true for the
// blocky mesher, whose cubes are meant to stand well away from the field's surface.
bool IsDeepInField(const ColliderSet& colliders, Metres point);
bool IsDeepInField(const ColliderSet& colliders, Metres point, Work& spent);

// Of asking the field whether a point is solid.
Work CostOfProbe(const Snapshot& snapshot, Metres point);

// How often something that moves is checked against the field.
inline constexpr int kTicksPerFieldCheck = 10;

// Looks for a place near `center`, never that very place, where an upright ellipsoid with these
// radii is in the air. Up is tried first, and down not at all. With no room nearby it looks
// straight up in growing strides, and then back down for the lowest place that is free. It tries
// one place a step, so that it can be spread over ticks.
class FreeSpaceSearch {
 public:
  FreeSpaceSearch(Metres center, glm::dvec3 radii) : center_(center), radii_(radii) {}

  // Only until done.
  void Step(const Snapshot& snapshot, Work& spent);

  bool done() const { return done_; }

  // Once done. Nothing if there is no room up to the top of the world.
  std::optional<Metres> place() const { return place_; }

 private:
  Metres center_;
  glm::dvec3 radii_;
  int tried_ = 0;
  double free_rise_ = 0;     // Of `place_`, when that is straight up.
  double blocked_rise_ = 0;  // The highest place straight up that is known to be taken.
  std::optional<Metres> place_;
  bool done_ = false;
};

}  // namespace karst::inline colliders
