// What edits do to an object. It follows the ground a little way up or down. Once a brush has dug
// out its roots, buried it or built the ground at its foot, it is gone until that brush is undone,
// or the place is restored. On a wall or a ceiling, up and down are along its AxisOf.
#pragma once

#include "server/scatter/sowing.h"
#include "server/world/region.h"

namespace karst::inline scatter {

// Only edits that touch this box can change an object that first stood at `foot`.
inline Aabb RootsAt(Metres foot, const WorldDefinition& world) {
  return Aabb{foot / world.cell_size, foot / world.cell_size}.Grown(1.25 * RootCells(world) + 3);
}

struct Ground {
  Metres point;
  unsigned material;
};

// The ground nearest to an object's foot, up to `cells` before or behind it on its AxisOf. `region`
// must hold all that.
std::optional<Ground> GroundNear(const Region& region, const Object& object, double cells);

// The last restore of the place where an object first stood, or 0. It makes all that was done to
// the object before as if it had never been, its planting too.
Revision RestoredAt(Metres site, const Snapshot& snapshot);

// Whether this piece alone may be why an object that first stood at `site` is gone.
bool MayEnd(const kernel::Piece& piece, Metres site, int rule, const WorldDefinition& world);

// Where it stands now, if it does.
std::optional<Metres> FootOf(const Object& object, const Snapshot& snapshot);

}  // namespace karst::inline scatter
