#pragma once

#include "server/native/sampled_lattice.h"

namespace karst::native {

// Turns each crossing into a vertex, at its number in `vertices`.
void MakeVertices(Workbench& bench, const SampledLattice& lattice, std::span<MeshVertex> vertices);

}  // namespace karst::native
