// Meshing on the processor's vectors, for machines with no GPU. It follows the kernels of
// shaders/mesh stage by stage, with the same tape and the same source for noise and shapes. A
// software driver has to run every branch for every lane; this sorts the work so that all lanes of
// a vector need the same.
#pragma once

#include "server/field/lanes.h"
#include "server/mesh/chunk_job.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::native {

// The same bytes for every width of vector. Safe on any thread. Among brushes it passes a
// Checkpoint often.
ChunkMesh MeshNatively(const WorldDefinition& world, const ChunkJob& job,
                       Vectors vectors = WidestVectors());

}  // namespace karst::native
