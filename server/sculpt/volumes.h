#pragma once

#include <map>

#include "server/sculpt/workbench.h"

namespace karst {

// The cubic metres of each material that a brush with these pieces would turn into air.
std::map<unsigned, double> VolumesTaken(Workbench& terrain, std::span<const BrushPiece> pieces);

}  // namespace karst
