// Which of the ground's triangles Bullet gets to test a body against. Left to itself it would test
// all those in the body's bounds, and a big box covers tens of thousands. Most can be ruled out
// cheaply. Of a crowd that remains, the deepest in each part of the body stand for the rest, which
// loses little: Bullet keeps only four contacts with each collider.
#pragma once

#include "server/bodies/state.h"
#include "server/colliders/collider_set.h"

namespace karst::inline bodies {

struct NearTriangle {
  const Collider* collider;
  int index;
};

// At most 64 of the triangles within `margin` of the body. Adds the cost of finding them, and of
// testing them, to `spent`.
std::vector<NearTriangle> TrianglesNear(const ColliderSet& colliders, const BodyState& body,
                                        const Aabb& bounds, double margin, Work& spent);

}  // namespace karst::inline bodies
