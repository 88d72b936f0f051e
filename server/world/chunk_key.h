#pragma once

#include <cmath>
#include <cstdint>
#include <functional>

#include "server/definition/mesher_kind.h"
#include "server/field/space.h"

namespace karst::inline world {

inline constexpr int kChunkCells = 32;
inline constexpr int kMaxLevel = 20;

// Names a cube of 32^3 cells in the octree. Each level doubles the cell.
struct ChunkKey {
  int level = 0;
  glm::ivec3 index{0};

  static ChunkKey Containing(glm::dvec3 cells, int level) {
    return {level, glm::ivec3(glm::floor(cells / std::ldexp(double{kChunkCells}, level)))};
  }

  // The edge and the least corner, in level-0 cells.
  int size() const { return kChunkCells << level; }
  glm::ivec3 origin() const { return index * size(); }
  Aabb box() const { return {origin(), origin() + size()}; }

  ChunkKey Parent() const { return {level + 1, index >> 1}; }
  ChunkKey Child(int i) const {
    return {level - 1, index * 2 + glm::ivec3(i & 1, i >> 1 & 1, i >> 2)};
  }
  ChunkKey Neighbour(glm::ivec3 offset) const { return {level, index + offset}; }

  bool operator==(const ChunkKey&) const = default;
};

// The bits of ChunkSpec::seams. Transvoxel marks the faces, on the low (0) or high (1) side of an
// axis, across which the neighbours are finer. The dual meshers mark neighbours by their offset.
constexpr std::uint64_t FaceBit(int axis, int side) { return 1U << (2 * axis + side); }
inline std::uint64_t CoarserBit(glm::ivec3 way) {
  return 1U << (13 + way.x + 3 * way.y + 9 * way.z);
}
inline std::uint64_t FinerBit(glm::ivec3 way) { return CoarserBit(way) << 32; }

// How far a view has had a mesh simplified. Each grade allows 1.4 times the error of the last.
inline double ErrorCellsOf(int grade) { return std::exp2((grade - 11) / 2.0); }

// All that a mesh depends on, apart from the world.
struct ChunkSpec {
  ChunkKey key;
  std::uint64_t seams = 0;  // 0 if all neighbours are of its own level.
  int grade = 0;            // 0 if it is not simplified.

  bool operator==(const ChunkSpec&) const = default;
};

// How many of its own cells beyond its cube a chunk's mesh can look, and lie.
inline int MarginOf(MesherKind mesher) { return IsDual(mesher) ? 2 : 0; }

inline Aabb ReachOf(const ChunkKey& key, MesherKind mesher) {
  return key.box().Grown(MarginOf(mesher) << key.level);
}

}  // namespace karst::inline world

template <>
struct std::hash<karst::ChunkKey> {
  std::size_t operator()(const karst::ChunkKey& key) const noexcept {
    std::uint64_t h = key.level;
    for (int axis = 0; axis < 3; ++axis) {
      h = (h + static_cast<std::uint32_t>(key.index[axis])) * 0x9E3779B97F4A7C15ULL;
    }
    return h ^ h >> 32;
  }
};
