// Materials that only an admin may touch. They are looked for at the points of the finest lattice,
// since those decide where a mesh is closed.
#pragma once

#include "server/sculpt/workbench.h"

namespace karst::inline sculpt {

bool HasAdminMaterials(const WorldDefinition& world);

// The one that a brush with these pieces would place, dig or paint over, or null. Building over one
// is allowed, and leaves it as guarded as it was. Places are passed over that have not changed
// since the brush `was_clear_at` a revision. Throws std::length_error if the search is too long.
const Material* AdminMaterialTouched(Workbench& terrain, std::span<const BrushPiece> pieces,
                                     std::optional<Revision> was_clear_at = {});

// Likewise, for these replacements, which rise by `seq`.
const Material* AdminMaterialReplaced(const Snapshot& terrain,
                                      std::span<const Replacement* const> brushes);

}  // namespace karst::inline sculpt
