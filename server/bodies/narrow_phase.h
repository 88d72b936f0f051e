// Finding the contacts of each pair of objects whose bounds overlap, at a bounded and counted cost.
#pragma once

#include "server/bodies/near_triangles.h"

namespace karst::inline bodies {

// A body that touches this many others ignores the rest, unless they have room for it. Bodies
// that do not overlap seldom touch half as many, but in a heap made at one point all touch all.
inline constexpr int kMaxTouching = 12;

// A moving body's part in one tick's collision detection. Its user pointer points here.
struct Contacts {
  std::vector<NearTriangle> triangles;  // All of the ground that it can touch.
  int touching = 0;                     // Players and other bodies.
  bool supported = false;               // It touches anything at all.
  Work work = 0;                        // Apart from testing `triangles`.
};

// For btCollisionDispatcher::setNearCallback.
void CollidePair(btBroadphasePair& pair, btCollisionDispatcher& dispatcher,
                 const btDispatcherInfo& info);

}  // namespace karst::inline bodies
