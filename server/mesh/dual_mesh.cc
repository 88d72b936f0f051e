#include "server/mesh/dual_mesh.h"

#include "server/mesh/vertex_splitter.h"

namespace karst {

ChunkMesh AssembleDualMesh(std::span<const MeshVertex> cells, std::span<const DualQuad> quads) {
  constexpr std::uint32_t kSharp = 256;
  constexpr int kSameFace = 30;  // In steps of the packed normal: about 25 degrees.
  ChunkMesh mesh;
  mesh.indices.reserve(6 * quads.size());
  VertexSplitter splitter(cells.size(), kSameFace, mesh.vertices);
  for (const DualQuad& quad : quads) {
    if (quad.corners[0] == quad.corners[2]) continue;
    std::array<std::uint32_t, 4> at{};
    for (int i = 0; i < 4; ++i) {
      const MeshVertex& cell = cells[quad.corners[i]];
      at[i] = splitter.IndexOf(quad.corners[i],
                               (cell.material & kSharp) != 0
                                   ? MeshVertex{cell.position, quad.normal, quad.material}
                                   : cell);
    }
    for (int i = 1; i < 3; ++i) {
      if (at[0] == at[i] || at[i] == at[i + 1] || at[i + 1] == at[0]) continue;
      mesh.indices.push_back(at[0]);
      mesh.indices.push_back(at[i]);
      mesh.indices.push_back(at[i + 1]);
    }
  }
  return mesh;
}

}  // namespace karst
