#include "server/mesh/dual_mesh.h"

#include <bit>

#include "server/mesh/vertex_splitter.h"

namespace karst {

ChunkMesh AssembleDualMesh(std::span<const MeshVertex> cells, std::span<const DualQuad> quads) {
  constexpr std::uint32_t kSharp = 256;
  constexpr int kSameFace = 30;  // In steps of the packed normal: about 25 degrees.
  ChunkMesh mesh;

  // Smooth vertices are numbered first, so that the loop over the quads rarely has to branch.
  constexpr std::uint32_t kSplit = 1U << 31;
  std::vector<std::uint32_t> numbers(cells.size() + 1, 0);
  for (const DualQuad& quad : quads) {
    const bool is_ours = quad.corners[0] != quad.corners[2];
    for (const std::size_t corner : quad.corners) numbers[is_ours ? corner : cells.size()] = 1;
  }
  mesh.vertices.reserve(cells.size() + cells.size() / 2);
  mesh.vertices.resize(cells.size());
  std::uint32_t smooth = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::uint32_t is_smooth = numbers[i] & ~(cells[i].material / kSharp);
    mesh.vertices[smooth] = cells[i];
    numbers[i] = smooth | (1 - is_smooth) * kSplit;
    smooth += is_smooth;
  }
  mesh.vertices.resize(smooth);

  VertexSplitter splitter(cells.size(), kSameFace, mesh.vertices);
  mesh.indices.resize(6 * quads.size());
  std::uint32_t* out = mesh.indices.data();
  for (const DualQuad& quad : quads) {
    if (quad.corners[0] == quad.corners[2]) continue;
    std::array at = {numbers[quad.corners[0]], numbers[quad.corners[1]], numbers[quad.corners[2]],
                     numbers[quad.corners[3]]};
    for (unsigned splits =
             at[0] / kSplit | at[1] / kSplit << 1 | at[2] / kSplit << 2 | at[3] / kSplit << 3;
         splits != 0; splits &= splits - 1) {
      const int i = std::countr_zero(splits);
      const std::size_t cell = quad.corners[i];
      at[i] = splitter.IndexOf(cell, {cells[cell].position, quad.normal, quad.material});
    }
    const auto emit = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
      out[0] = a;
      out[1] = b;
      out[2] = c;
      out += a != b && b != c && c != a ? 3 : 0;
    };
    emit(at[0], at[1], at[2]);
    emit(at[0], at[2], at[3]);
  }
  mesh.indices.resize(out - mesh.indices.data());
  return mesh;
}

}  // namespace karst
