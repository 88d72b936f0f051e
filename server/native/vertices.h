#pragma once

#include "server/native/sampled_lattice.h"

namespace karst::native {

// Turns each crossing into a vertex, at its number in `vertices`.
void MakeVertices(Workbench& bench, const SampledLattice& lattice, std::span<MeshVertex> vertices);

// Only where each crossing is, in 1/256 of its edge. They must be numbered from 0.
std::vector<std::uint8_t> FindCrossings(Workbench& bench, const SampledLattice& lattice);

}  // namespace karst::native
