// What a world file or a view can ask to be done to each mesh after the GPU. Pure functions.
#pragma once

#include "server/definition/world_file.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::inline mesh {

inline bool NeedsFinishing(const WorldDefinition& world) {
  return world.midpoint || world.simplify > 0;
}

ChunkMesh FinishMesh(ChunkMesh mesh, const WorldDefinition& world);

// For a `grade` above 0.
ChunkMesh GradeMesh(const ChunkMesh& finished, int grade, const WorldDefinition& world);

}  // namespace karst::inline mesh
