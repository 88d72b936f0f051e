// A vertex has one material, so a mesh puts a border between two only to within a cell, and shows
// it as a saw's teeth. This finds where the borders really are, and cuts the triangles there.
#pragma once

#include "server/mesh/chunk_mesh.h"
#include "server/world/world.h"

namespace karst::inline mesh {

// `mesh` is that chunk's at `snapshot`. The pieces have the same outline as the triangles that they
// replace, so the surface stays closed whatever the neighbours do. Never null.
std::shared_ptr<const ChunkBorders> CutAlongBorders(const Snapshot& snapshot, const ChunkKey& key,
                                                    const ChunkMesh& mesh);

}  // namespace karst::inline mesh
