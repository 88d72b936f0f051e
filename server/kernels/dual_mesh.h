// The last step of the dual meshers: from the GPU's quads to an indexed mesh.
#pragma once

#include <span>

#include "server/mesh/chunk_mesh.h"

namespace karst::inline mesh {

// As shaders/mesh/dual/dual_quads.comp writes it: two triangles that share the diagonal from the
// first corner to the third. All zeros for an edge that belongs to another chunk.
struct DualQuad {
  std::array<std::uint16_t, 4> corners;
  glm::i8vec2 normal;  // Of the crossing.
  std::uint16_t padding;
  std::uint32_t material;
};
static_assert(sizeof(DualQuad) == 16);

// Leaves out unused vertices, and gives a sharp one a copy for each face that meets there.
ChunkMesh AssembleDualMesh(std::span<const MeshVertex> cells, std::span<const DualQuad> quads);

}  // namespace karst::inline mesh
