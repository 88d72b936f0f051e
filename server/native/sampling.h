#pragma once

#include "server/native/sampled_lattice.h"

namespace karst::native {

// Finds which points are solid, and numbers the crossings from `first_crossing` on.
SampledLattice Sample(Workbench& bench, const Lattice& lattice, std::uint32_t first_crossing);

}  // namespace karst::native
