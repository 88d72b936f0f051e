// Telling when something is inside the ground, and where it can go instead.
#pragma once

#include "server/physics/collider_set.h"

namespace karst {

// The normal of the first triangle that a segment crosses, from either side.
std::optional<glm::dvec3> FirstSurfaceBetween(const ColliderSet& colliders, Metres from, Metres to);

// Whether `point` is under the colliders' surface, which is not quite the field's. The colliders
// within a cell of it must be there.
bool IsUnderground(const ColliderSet& colliders, Metres point);

// Whether the field has `point` at least half a cell deep in solid ground. A mesh can have gaps in
// a wall about a cell thick, and something small can roll into one. Never true for the
// blocky mesher, whose cubes are meant to stand well away from the field's surface.
bool IsDeepInField(const ColliderSet& colliders, Metres point);

// A place near `center`, never that very place, where an upright ellipsoid with these radii is in
// the air. Up is tried first, and down not at all.
Metres FindFreeSpace(const Snapshot& snapshot, Metres center, glm::dvec3 radii);

}  // namespace karst
