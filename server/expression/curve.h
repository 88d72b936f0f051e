// A smooth curve through given points, as a sum of one rise or fall for each pair of neighbours.
// None of those turns back, so bounds are exact wherever the curve itself does not.
#pragma once

#include <glm/vec2.hpp>
#include <span>

#include "server/field/tape.h"

namespace karst::inline expression {

// The curve's y at `x`. There are at least two points, by rising x. It stays between each two
// neighbours, and is level beyond the ends.
StepId CurveThrough(std::span<const glm::dvec2> points, StepId x, TapeBuilder& builder);

}  // namespace karst::inline expression
