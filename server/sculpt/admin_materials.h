// Materials that only an admin may touch. They are looked for at the points of the finest lattice,
// since those decide where a mesh is closed.
#pragma once

#include "server/sculpt/workbench.h"

namespace karst {

// The one that a brush with these pieces would place, dig or paint over, or null. Building over one
// is allowed, and leaves it as guarded as it was. Throws std::length_error if the search is too
// long.
const Material* AdminMaterialTouched(Workbench& terrain, std::span<const BrushPiece> pieces);

}  // namespace karst
