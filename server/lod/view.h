#pragma once

#include <algorithm>
#include <unordered_set>

#include "server/world/chunk_key.h"

namespace karst::inline lod {

inline constexpr double kDefaultDetail = 2;

// What is split stays so until the eye is this many times as far as where it was split.
inline constexpr double kHysteresis = 1.25;

// What a viewer asks for. Lengths are in level-0 cells.
struct View {
  glm::dvec3 eye{0};
  double radius = 0;
  double detail = kDefaultDetail;
  std::size_t max_triangles = 0;  // 0 if it has no budget.
  double objects = 0;             // The share of their sight within which it wants them.
};

// How distance decides a view's levels: as the viewer asked, or as its budget allows.
struct LevelRules {
  MesherKind mesher = MesherKind::kTransvoxel;
  double radius = 0;
  double detail = kDefaultDetail;
  int finest_level = 0;

  // Marching cubes has no seams between levels, so its views use one level throughout.
  bool has_levels() const { return mesher != MesherKind::kMarchingCubes; }

  // Nodes in view above this level are never leaves.
  int TopLevel() const {
    const auto level_for = [&](double chunks_to_rim) {
      return std::ceil(std::log2(radius / (chunks_to_rim * kChunkCells)));
    };
    const double level =
        has_levels() ? level_for(1) : std::max<double>(level_for(4 * detail), finest_level);
    return static_cast<int>(std::clamp(level, 0.0, double{kMaxLevel}));
  }

  bool MaySplit(const ChunkKey& key) const { return has_levels() && key.level > finest_level; }

  // A node that may be split is so while the eye is nearer than this.
  double SplitDistance(const ChunkKey& key) const { return detail * key.size(); }

  bool operator==(const LevelRules&) const = default;
};

// An edit here is near the eye, and is shown before others. The finest level reaches about as far.
inline Aabb SurroundingsOf(glm::dvec3 eye) {
  constexpr double kCells = 64;
  return {eye - kCells, eye + kCells};
}

using KeySet = std::unordered_set<ChunkKey>;

// The offset of neighbour `i` of 27. Number 13 is no offset.
inline glm::ivec3 WayOf(int i) { return {i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1}; }

// The nodes that must be split for `key` to be: the parents of it and of its 26 neighbours.
template <typename Visit>
void ForEachSupport(const ChunkKey& key, const Visit& visit) {
  if (key.level >= kMaxLevel) return;
  const glm::ivec3 outward = (key.index & 1) * 2 - 1;
  for (int i = 0; i < 8; ++i) {
    visit(key.Parent().Neighbour(outward * glm::ivec3(i & 1, i >> 1 & 1, i >> 2)));
  }
}

}  // namespace karst::inline lod
