// What a world file or a view can ask to be done to each mesh after the GPU. Pure functions.
#pragma once

#include "server/mesh/chunk_mesh.h"
#include "server/world/world_file.h"

namespace karst {

inline bool NeedsFinishing(const WorldDefinition& world) {
  return world.midpoint || world.simplify > 0;
}

ChunkMesh FinishMesh(ChunkMesh mesh, const WorldDefinition& world);

// For a `grade` above 0.
ChunkMesh GradeMesh(const ChunkMesh& finished, int grade, const WorldDefinition& world);

}  // namespace karst
