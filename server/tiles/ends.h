// From the points that a caller gives to places where a player can stand.
#pragma once

#include <functional>

#include "server/world/world.h"

namespace karst::inline tiles {

// How far such a place may be from its point, along each axis.
inline Metres SnappingOf(const MotionRules& rules) {
  return {8 * rules.player_radius, 3 * rules.player_height, 8 * rules.player_radius};
}

// Tells whether there is a straight way from `point` to a place to stand, above the height of a
// step and nearly as wide as a player. A point that is under the ground counts as being on it.
std::function<bool(Metres)> WayFrom(const Snapshot& snapshot, Metres point);

// The searches' heights are rough, most of all beside stairs.
Metres OnTheGround(const Snapshot& snapshot, Metres point);

}  // namespace karst::inline tiles
