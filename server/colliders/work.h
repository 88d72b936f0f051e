// What bodies cost the tick. It is counted, not timed, so that a run does not depend on the
// machine.
#pragma once

#include <cstddef>
#include <cstdint>

#include "server/base/turn_queue.h"

namespace karst::inline colliders {

// One unit takes about a tenth of a microsecond.
using Work = std::int64_t;

// What one client's bodies may spend in a tick, on average, and what those of all clients may.
inline constexpr Work kClientShare = 30'000;
inline constexpr Work kAllShares = 3 * kClientShare;

// Past this, a client's bodies are given no more colliders until some of theirs are freed.
inline constexpr std::size_t kClientColliderBytes = std::size_t{96} << 20;

namespace cost {

inline constexpr Work kBody = 20;      // Moving a body that touches nothing.
inline constexpr Work kThaw = 40;      // Putting it into Bullet's step, and later taking it out.
inline constexpr Work kEditCheck = 5;  // Asking whether an edit has touched it.
inline constexpr Work kChunksPerUnit = 3;  // Looking for colliders.
inline constexpr Work kCollider = 200;     // Ordering a collider, installing it and freeing it.
inline constexpr Work kGlance = 1;         // A triangle or a body that a search of a box finds.
inline constexpr Work kTest = 10;          // The closest points of two convex shapes.
inline constexpr Work kDeepTest = 120;     // The same, when one is well inside the other.
inline constexpr Work kSweep = 30;         // Continuous collision with one triangle or body.
inline constexpr Work kContact = 10;       // Solving for one point of contact.

}  // namespace cost
}  // namespace karst::inline colliders
