// Tiles know that a player gets from cell to cell. A path cuts across cells, and is walked at
// speed. So its stretches on tight ground are walked before it is given out.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "karst/motion/surroundings.h"
#include "server/field/space.h"

namespace karst::inline tiles {

// Walks along `points`, there and back, and adds some that lead round where it sticks. Returns
// where it still does, if anywhere.
std::optional<Metres> Rehearse(std::vector<Metres>& points, const MotionRules& rules,
                               std::span<const Obstacle> obstacles);

}  // namespace karst::inline tiles
