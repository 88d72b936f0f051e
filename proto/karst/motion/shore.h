// Getting out of the water. A swimmer's feet are far below the surface, and it has nothing to step
// from. So one who presses against a bank leaps up it, if a step or a jump from the surface would
// do.
#pragma once

#include "karst/motion/surroundings.h"

namespace karst {

// Whether feet at this depth are those of a swimmer at the surface, or of one who wades deep.
bool MayClimbOut(double depth, const MotionRules& rules);

// How high the feet rise in a jump, up to the player's own height.
double JumpHeight(const MotionRules& rules);

// How far above the water a bank may be.
double HighestBank(bool jumps, const MotionRules& rules);

// The upward speed that gets the feet on to the bank that they press against, if there is one.
std::optional<double> SpeedToClimbOut(const Surroundings& surroundings, glm::dvec3 feet,
                                      double depth, glm::dvec3 heading, bool jumps);

}  // namespace karst
