// How a player moves: collide and slide, with rules for slopes and steps.
#pragma once

#include <vector>

#include "server/physics/state.h"
#include "server/physics/surroundings.h"

namespace karst {

// The velocity for the coming tick, before collisions.
glm::dvec3 Steer(const Character& character, const Intent& intent);

// Moves the capsule out of terrain that it overlaps. False if there is no room.
bool Depenetrate(Character& character, const Surroundings& surroundings);

// One tick. `surroundings` must cover the motion, and kMoveMargin around it. Returns what the
// capsule ran into.
std::vector<Gap> Move(Character& character, const Intent& intent, const Surroundings& surroundings);

inline constexpr double kMoveMargin = 0.7;

}  // namespace karst
