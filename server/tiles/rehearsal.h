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
// where it still does, if anywhere. `before` and `after` are the path's points on either side, or
// the ends of `points` where it has none.
std::optional<Metres> Rehearse(Metres before, std::vector<Metres>& points, Metres after,
                               const MotionRules& rules, std::span<const Obstacle> obstacles);

}  // namespace karst::inline tiles
