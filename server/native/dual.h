#pragma once

#include "server/native/sampled_lattice.h"

namespace karst::native {

// The twin of the kernels in shaders/mesh/dual. `lattices` has the chunk's own, and then one of its
// coarser neighbours' level if it has any.
ChunkMesh MakeDualMesh(const Workbench& bench, std::span<const SampledLattice> lattices,
                       std::span<const MeshVertex> crossings);

}  // namespace karst::native
