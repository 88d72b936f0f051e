// Which cells of a tile a player can walk on.
//
// Gentle ground with room all round is *open*, and that is plain from the heights alone. They
// cannot tell whether a player gets up a step or through a gap: a mesh's stairs are lumpy slopes,
// and a cell is half a radius wide. So where the heights suggest either, the player's own rules are
// asked, cell by cell, and what they allow is *tight*.
#pragma once

#include <span>
#include <vector>

#include "server/tiles/tile.h"

struct rcHeightfield;

namespace karst::inline tiles {

// Open ground is this much gentler than a player could stand on, since players stray.
inline constexpr double kShareOfSlope = 0.92;

// Of ground with this normal, until KeepWalkable has judged it.
unsigned char AreaOf(glm::vec3 normal, const MotionRules& rules);

// Makes each span of `open` open, tight or null. It comes with gentle and steep ones, and with
// links as high as any step. `obstacles` count from the tile's corner, as do the footholds that it
// returns.
std::vector<glm::vec3> KeepWalkable(rcContext& context, const rcHeightfield& solid,
                                    rcCompactHeightfield& open, const MotionRules& rules,
                                    std::span<const Obstacle> obstacles, bool is_edited);

}  // namespace karst::inline tiles
