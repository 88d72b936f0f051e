#include "server/native/triangles.h"

#include "karst/codec/lattice.h"
#include "server/kernels/case_tables.h"

namespace karst::native {
namespace {

void AddTransitions(const SampledLattice& chunk, const SampledLattice& face,
                    std::vector<std::uint32_t>& indices) {
  const std::span<const std::uint32_t> cases =
      std::span(PackedCaseTables()).subspan(kTransitionCases);
  const glm::ivec2 axes = (static_cast<int>(face.face >> 1 & 3) + glm::ivec2(1, 2)) % 3;
  const glm::ivec2 mirrored(face.face >> 3 & 1, face.face >> 4 & 1);
  const glm::ivec3 u = Unit(axes.x) * (1 - 2 * mirrored.x);
  const glm::ivec3 v = Unit(axes.y) * (1 - 2 * mirrored.y);
  const bool is_reversed = ((face.face ^ mirrored.x ^ mirrored.y) & 1) != 0;
  const glm::ivec3 origin = kChunkCells * (Unit(axes.x) * mirrored.x + Unit(axes.y) * mirrored.y);
  std::array<std::uint64_t, kChunkCells + 1> lines{};  // Of signs along u.
  for (int j = 0; j <= kChunkCells; ++j) {
    for (int i = 0; i <= kChunkCells; ++i)
      lines[j] |= std::uint64_t{face.IsSolid(origin + i * u + j * v)} << i;
  }
  const auto number_of = [&](glm::ivec3 corner, int edge) {
    const bool along_v = (edge & 16) != 0;
    const bool is_coarse = (edge & 32) != 0;
    const glm::ivec3 from = corner + (edge & 3) * u + (edge >> 2 & 3) * v;
    glm::ivec3 point = glm::min(from, from + (along_v ? v : u) * (is_coarse ? 2 : 1));
    if (is_coarse) point = (face.offset + point * face.spacing) / kMeshSteps;
    return (is_coarse ? chunk : face).At(point.x, point.z).Number(axes[along_v], point.y);
  };
  for (int j = 0; j < kChunkCells; j += 2) {
    for (int i = 0; i < kChunkCells; i += 2) {
      const std::uint64_t solid =
          (lines[j] >> i & 7) | (lines[j + 1] >> i & 7) << 3 | (lines[j + 2] >> i & 7) << 6;
      const auto before = std::ssize(indices);
      for (const std::uint32_t edges : cases.subspan(16 * solid + 1, cases[16 * solid])) {
        for (const int shift : {0, 8, 16})
          indices.push_back(number_of(origin + i * u + j * v, static_cast<int>(edges >> shift)));
      }
      if (is_reversed) std::reverse(indices.begin() + before, indices.end());
    }
  }
}

}  // namespace

std::vector<std::uint32_t> MakeTriangles(std::span<const SampledLattice> lattices,
                                         std::span<const std::uint64_t> signs) {
  std::vector<std::uint32_t> indices = BuildLatticeMesh(signs).indices;
  for (const SampledLattice& face : lattices.subspan(1)) {
    if (face.end_crossing() > face.first_crossing())
      AddTransitions(lattices.front(), face, indices);
  }
  indices.shrink_to_fit();
  return indices;
}

}  // namespace karst::native
