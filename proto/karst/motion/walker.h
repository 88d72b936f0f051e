// Movement along the ground.
//
// The player is moved level, and then let down onto whatever is low enough to be a floor. It may
// stay there if it stands, or if it is on a step: a steep stretch between two places to stand that
// are at most `step_height` apart. Otherwise whatever it met becomes a wall, and the move is solved
// again for all the walls so far together. Nothing is remembered from tick to tick, so a client can
// take over from any state.
#pragma once

#include <vector>

#include "karst/motion/footing.h"
#include "karst/motion/half_spaces.h"

namespace karst {

struct Stride {
  glm::dvec3 feet;
  std::vector<HalfSpace> walls;  // That it was turned aside by.
  std::vector<Gap> bumps;
};

// Takes the feet by the level vector `way`, no longer than half the player's radius, or as near to
// that as they can get. Nothing if they lose the ground, or find no way on it.
std::optional<Stride> Walk(const Surroundings& surroundings, glm::dvec3 feet, glm::dvec3 way);

}  // namespace karst
