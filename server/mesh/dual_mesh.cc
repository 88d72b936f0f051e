#include "server/mesh/dual_mesh.h"

#include "server/mesh/vertex_splitter.h"

namespace karst {

ChunkMesh AssembleDualMesh(std::span<const MeshVertex> cells, std::span<const DualQuad> quads) {
  constexpr std::uint32_t kSharp = 256;
  constexpr int kSameFace = 30;  // In steps of the packed normal: about 25 degrees.
  ChunkMesh mesh;
  VertexSplitter splitter(cells.size(), kSameFace, mesh.vertices);

  // Smooth vertices are numbered first, so that the loop over the quads rarely has to branch.
  constexpr std::uint32_t kUnused = UINT32_MAX;
  constexpr std::uint32_t kSplit = kUnused - 1;
  std::vector<std::uint32_t> numbers(cells.size() + 1, kUnused);
  for (const DualQuad& quad : quads) {
    const bool is_ours = quad.corners[0] != quad.corners[2];
    for (const std::size_t corner : quad.corners) numbers[is_ours ? corner : cells.size()] = kSplit;
  }
  for (std::size_t i = 0; i < cells.size(); ++i) {
    if (numbers[i] != kUnused && (cells[i].material & kSharp) == 0)
      numbers[i] = splitter.Add(i, cells[i]);
  }

  mesh.indices.resize(6 * quads.size());
  std::uint32_t* out = mesh.indices.data();
  for (const DualQuad& quad : quads) {
    if (quad.corners[0] == quad.corners[2]) continue;
    std::array<std::uint32_t, 4> at{};
    for (int i = 0; i < 4; ++i) {
      const std::size_t cell = quad.corners[i];
      at[i] = numbers[cell] != kSplit
                  ? numbers[cell]
                  : splitter.IndexOf(cell, {cells[cell].position, quad.normal, quad.material});
    }
    for (int i = 1; i < 3; ++i) {
      out[0] = at[0];
      out[1] = at[i];
      out[2] = at[i + 1];
      out += at[0] != at[i] && at[i] != at[i + 1] && at[i + 1] != at[0] ? 3 : 0;
    }
  }
  mesh.indices.resize(out - mesh.indices.data());
  return mesh;
}

}  // namespace karst
