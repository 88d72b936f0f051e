#pragma once

#include <cstring>

#include "server/native/rules.h"
#include "server/native/sampled_lattice.h"

namespace karst::native {

// The positions and normals of some vertices, as they are packed.
struct VertexLanes {
  Lanes<std::uint32_t> first{};
  Lanes<std::uint32_t> second{};

  void Set(int i, const MeshVertex& vertex) {
    const auto* bytes = reinterpret_cast<const char*>(&vertex);
    std::memcpy(&first[i], bytes, sizeof first[i]);
    std::memcpy(&second[i], bytes + sizeof first[i], sizeof second[i]);
  }
  glm::ivec3 PositionAt(int i) const { return kernel::UnpackPosition(first[i], second[i]); }
  glm::vec3 NormalAt(int i) const { return kernel::UnpackNormal(second[i]); }
};

// The cells of a lattice that have a vertex.
class DualCells {
 public:
  // Adds those to `vertices`. `fine` is the chunk's own lattice, which `lattice` may be.
  DualCells(const Workbench& bench, const SampledLattice& lattice, const SampledLattice& fine,
            std::span<const MeshVertex> crossings, std::vector<MeshVertex>& vertices);

  std::uint32_t NumberOf(glm::ivec3 cell) const {
    const Column& column = columns_[cell.x + width_ * cell.z];
    return column.first + std::popcount(column.cells & BitsBelow(cell.y));
  }

 private:
  struct Column {
    std::uint64_t cells = 0;
    std::uint32_t first = 0;
  };

  int width_;
  std::vector<Column> columns_;
};

}  // namespace karst::native
