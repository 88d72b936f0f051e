#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "karst/codec/mesh_view.h"

namespace karst {
namespace {

using Corner = std::array<std::uint32_t, 3>;  // The words of a vertex.
using Corners = std::array<Corner, 3>;

// The same whichever corner comes first.
Corners CornersOf(const MeshView& mesh, std::size_t triangle) {
  Corners corners;
  for (std::size_t k = 0; k < 3; ++k)
    corners[k] = std::bit_cast<Corner>(mesh.vertices[mesh.indices[3 * triangle + k]]);
  std::ranges::rotate(corners, std::ranges::min_element(corners));
  return corners;
}

// The numbers that `triangles` of `mesh` have in the same mesh in another order.
std::vector<std::uint32_t> Renumbered(std::span<const std::uint32_t> triangles,
                                      const MeshView& mesh, const MeshView& reordered) {
  std::vector<Corners> wanted;
  for (const std::uint32_t triangle : triangles) wanted.push_back(CornersOf(mesh, triangle));
  std::ranges::sort(wanted);
  std::vector<std::uint32_t> numbers;
  for (std::uint32_t triangle = 0; triangle < reordered.indices.size() / 3; ++triangle) {
    if (std::ranges::binary_search(wanted, CornersOf(reordered, triangle)))
      numbers.push_back(triangle);
  }
  return numbers;
}

}  // namespace

v1::Borders EncodeBorders(const v1::Chunk& chunk, const MeshView& mesh,
                          std::span<const std::uint32_t> replaced, const MeshView& pieces) {
  std::vector<std::uint32_t> numbers(replaced.begin(), replaced.end());
  if (chunk.encoding() == v1::ENCODING_MESHOPT) {  // The other encodings keep the order.
    const Mesh decoded = DecodeMesh(chunk);
    numbers = Renumbered(replaced, mesh, {decoded.vertices, decoded.indices});
  }
  v1::Borders borders;
  for (std::uint32_t last = 0; const std::uint32_t number : numbers)
    borders.add_replaced(number - std::exchange(last, number));
  const bool is_lattice = chunk.encoding() == v1::ENCODING_LATTICE;
  *borders.mutable_pieces() =
      EncodeOwnMesh(pieces, is_lattice ? v1::ENCODING_MESHOPT : chunk.encoding(), {});
  return borders;
}

Mesh WithBorders(const Mesh& mesh, const v1::Borders& borders) {
  std::vector<bool> is_replaced(mesh.indices.size() / 3);
  for (std::size_t triangle = 0; const std::uint32_t step : borders.replaced()) {
    triangle += step;
    if (triangle >= is_replaced.size())
      throw DecodeError("its borders replace a triangle that it does not have");
    is_replaced[triangle] = true;
  }
  const Mesh pieces = DecodeMesh(borders.pieces());
  Mesh drawn{mesh.vertices};
  drawn.vertices.insert(drawn.vertices.end(), pieces.vertices.begin(), pieces.vertices.end());
  drawn.indices.reserve(mesh.indices.size() + pieces.indices.size());
  for (std::size_t i = 0; i < mesh.indices.size(); ++i) {
    if (!is_replaced[i / 3]) drawn.indices.push_back(mesh.indices[i]);
  }
  for (const std::uint32_t index : pieces.indices)
    drawn.indices.push_back(mesh.vertices.size() + index);
  return drawn;
}

}  // namespace karst
