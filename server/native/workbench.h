// What all stages of meshing one chunk share.
#pragma once

#include <bit>

#include "server/field/probes.h"
#include "server/kernels/batch_layout.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::native {

struct Workbench {
  // The block that holds the points with this index along an axis of `lattice`, along that axis.
  int BlockOf(const Lattice& lattice, int axis, int point) const {
    const int steps = lattice.offset[axis] + point * lattice.spacing;
    return std::clamp((steps + MarginOf(world.mesher) * kMeshSteps) >> 11, 0, 7);
  }

  std::span<const std::uint32_t> EntriesOf(glm::ivec3 block) const {
    const glm::uvec2 list = job.blocks[block.x + 8 * block.y + 64 * block.z];
    const std::span<const std::uint32_t> entries = std::span(job.entries).subspan(list.x, list.y);
    for (std::size_t i = 0; i < entries.size() && !job.grids.empty(); ++i)
      job.NoteUseOf(entries[i] & ~kEndsBrush);
    return entries;
  }

  const WorldDefinition& world;
  const ChunkJob& job;
  const Aabb box;  // Around all points that are looked at.
  const Vectors vectors = WidestVectors();
  const float cells_per_metre = world.cells_per_metre();
  const float widest_blend = job.WidestBlend();
  Probes field{world.field, vectors, box};
  std::optional<Probes> material;  // Once there is a vertex.
};

// One coordinate of a Position, for a point of `lattice` and an offset in 1/512 of its cell.
inline int CellAt(int origin, int level, int point, int offset) {
  return origin + (point << level) + (offset << level >> 9);
}
inline int FracAt(int level, int offset) { return (offset << level & 511) << 7; }

inline Position PositionIn(const Lattice& lattice, glm::ivec3 point, glm::ivec3 offset = {}) {
  Position result;
  for (int axis = 0; axis < 3; ++axis) {
    result.cell[axis] = CellAt(lattice.origin[axis], lattice.level, point[axis], offset[axis]);
    result.frac[axis] = FracAt(lattice.level, offset[axis]);
  }
  return result;
}

inline glm::ivec3 Unit(int axis) { return {axis == 0, axis == 1, axis == 2}; }

// A bit for each lane where `holds`.
template <typename Holds>
unsigned LanesWhere(const Holds& holds) {
  static constexpr Lanes<unsigned> kBits = {1,   2,   4,    8,    16,   32,   64,    128,
                                            256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
  unsigned bits = 0;
  for (int i = 0; i < kLanes; ++i) bits |= kBits[i] & -static_cast<unsigned>(holds(i));
  return bits;
}

// Calls `visit` with the place of each set bit, from the lowest.
template <typename Visit>
void ForEachBit(std::uint64_t bits, const Visit& visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

// A vector for each lane.
template <typename T>
struct TripleLanes : std::array<Lanes<T>, 3> {
  glm::vec<3, T> At(int i) const { return {(*this)[0][i], (*this)[1][i], (*this)[2][i]}; }
  void Set(int i, glm::vec<3, T> value) {
    (*this)[0][i] = value.x;
    (*this)[1][i] = value.y;
    (*this)[2][i] = value.z;
  }
};

}  // namespace karst::native
