#pragma once

#include "server/erosion/soil.h"

namespace karst::inline erosion {

// The end of a bake. The largest hollows become lakes, as far as that volume goes. The others
// are filled, and rivers get their beds.
// From every point but a lake's bed, a way leads down to the sea, the rim or a lake.
Landscape WithWaters(Soil& soil, double volume_of_lakes);

}  // namespace karst::inline erosion
