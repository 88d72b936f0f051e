#pragma once

#include "karst/v1/brush.pb.h"
#include "server/world/world.h"

namespace karst::inline sculpt {

// The terrain in `box`, as Terrain.Copy gives it. Throws std::invalid_argument for a bad box, and
// std::length_error if it is too intricate. If it `hides_buried`, all that lies under the surface
// is of the material that most of the surface is.
v1::Grid CopyTerrain(const Snapshot& snapshot, const Aabb& box, bool hides_buried = false);

// Changes the grid's materials from those of its own palette to those of `palette` with the same
// names, and drops its palette. Throws std::invalid_argument if one is missing.
void AdoptMaterials(v1::Grid& grid, const Palette& palette);

}  // namespace karst::inline sculpt
