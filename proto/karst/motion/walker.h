// Movement along the ground.
//
// The player is moved level, and then let down onto whatever is low enough to be a floor. It may
// stay there if it stands, or if it is on a step: a steep stretch between two places to stand that
// are at most `step_height` apart. A mesh can run two steps into one, so in a flight of them it may
// be higher; and it can run many into a ramp, which may be a little too steep. Otherwise whatever
// it met becomes a wall, and the move is solved again for all the walls so far together. Nothing is
// remembered from tick to tick, so a client can take over from any state.
#pragma once

#include <vector>

#include "karst/motion/footing.h"
#include "karst/motion/half_spaces.h"

namespace karst {

// In player's radii: how far a walker looks for a tread of stairs, and then past it to tell stairs
// from a wall.
inline constexpr double kLookForATread = 3;
inline constexpr double kLookPastATread = 4.5;
inline constexpr double kFarthestLook = kLookForATread + kLookPastATread;
// Likewise: how far up or down it looks for the end of a ramp.
inline constexpr double kHighestRamp = 9;

struct Stride {
  glm::dvec3 feet;
  std::vector<HalfSpace> walls;  // That it was turned aside by.
  std::vector<Gap> bumps;
};

// Takes the feet by the level vector `way`, no longer than half the player's radius, or as near to
// that as they can get. Nothing if they lose the ground, or find no way on it.
std::optional<Stride> Walk(const Surroundings& surroundings, glm::dvec3 feet, glm::dvec3 way);

}  // namespace karst
