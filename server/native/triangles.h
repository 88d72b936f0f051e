#pragma once

#include "server/native/sampled_lattice.h"

namespace karst::native {

// Marching cubes in the first lattice, which has those `signs`, and transition cells for the
// others, as shaders/mesh/cells.comp and transitions.comp make them.
std::vector<std::uint32_t> MakeTriangles(std::span<const SampledLattice> lattices,
                                         std::span<const std::uint64_t> signs);

}  // namespace karst::native
