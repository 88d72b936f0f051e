#include "server/kernels/dual_mesh.h"

#include <algorithm>

#include "server/gpu/context.h"
#include "server/mesh/interface.h"
#include "server/mesh/vertex_splitter.h"

namespace karst::inline mesh {
namespace {

bool IsOurs(const DualQuad& quad) { return quad.corners[0] != quad.corners[2]; }
bool IsSharp(const MeshVertex& cell) { return (cell.material & kSharp) != 0; }

}  // namespace

[[gnu::flatten]] ChunkMesh AssembleDualMesh(std::span<const MeshVertex> cells,
                                            std::span<const DualQuad> quads) {
  constexpr int kSameFace = 30;  // In steps of the packed normal: about 25 degrees.
  std::vector<std::uint8_t> is_used(cells.size(), 0);
  for (const DualQuad& quad : quads) {
    if (!IsOurs(quad)) continue;
    if (std::ranges::max(quad.corners) >= cells.size())
      throw gpu::Error("the GPU has made a face with no such corner");
    for (const std::size_t cell : quad.corners) is_used[cell] = 1;
  }

  // A smooth cell has one vertex, and gets it now. A sharp one gets one for each face, as they
  // come.
  constexpr std::uint32_t kPerFace = UINT32_MAX;
  ChunkMesh mesh;
  mesh.vertices.reserve(cells.size() + cells.size() / 2);
  std::vector<std::uint32_t> vertex_of(cells.size(), kPerFace);
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    if (is_used[cell] == 0 || IsSharp(cells[cell])) continue;
    vertex_of[cell] = mesh.vertices.size();
    mesh.vertices.push_back(cells[cell]);
  }

  VertexSplitter splitter(cells.size(), kSameFace, mesh.vertices);
  mesh.indices.resize(6 * quads.size());
  std::uint32_t* out = mesh.indices.data();
  const auto emit = [&](std::uint32_t a, std::uint32_t b, std::uint32_t c) {
    if (a == b || b == c || c == a) return;
    *out++ = a;
    *out++ = b;
    *out++ = c;
  };
  for (const DualQuad& quad : quads) {
    if (!IsOurs(quad)) continue;
    const auto index_of = [&](std::size_t cell) {
      return vertex_of[cell] != kPerFace
                 ? vertex_of[cell]
                 : splitter.IndexOf(cell, {cells[cell].position, quad.normal, quad.material});
    };
    const std::array at = {index_of(quad.corners[0]), index_of(quad.corners[1]),
                           index_of(quad.corners[2]), index_of(quad.corners[3])};
    emit(at[0], at[1], at[2]);
    emit(at[0], at[2], at[3]);
  }
  mesh.indices.resize(out - mesh.indices.data());
  return mesh;
}

}  // namespace karst::inline mesh
