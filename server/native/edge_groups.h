// Sorts a lattice's crossing edges into groups that one vector can work on together: those that
// share a block's brushes, and of the rest the upright ones, whose points share their columns.
#pragma once

#include "server/native/brush_lanes.h"
#include "server/native/sampled_lattice.h"

namespace karst::native {

// Lanes beyond `count` repeat the last edge.
struct alignas(64) EdgeGroup {
  TripleLanes<int> point;  // The low end.
  Lanes<int> axis;
  Lanes<int> low_is_solid;
  Lanes<std::uint32_t> number;
  int count = 0;
  std::vector<std::uint32_t> entries;  // That can matter on any of the edges.

  // The points so many 512ths along each edge, and then moved by `aside` of those.
  PositionLanes PointsAt(const Lattice& lattice, const Lanes<int>& along,
                         glm::ivec3 aside = {}) const {
    PositionLanes points;
    const int level = lattice.level;
    for (int k = 0; k < 3; ++k) {
      const int origin = lattice.origin[k];
      const int extra = aside[k];
      const Lanes<int> offset =
          MapLanes([&](int i) { return (along[i] & -int{axis[i] == k}) + extra; });
      points.cell[k] =
          MapLanes([&](int i) { return CellAt(origin, level, point[k][i], offset[i]); });
      points.frac[k] = MapLanes([&](int i) { return FracAt(level, offset[i]); });
    }
    return points;
  }
};

// Calls `use` with up to kGroups groups at a time, and whether all their edges are upright.
void ForEachEdgeBatch(const Workbench& bench, const SampledLattice& lattice,
                      const std::function<void(std::span<const EdgeGroup>, bool)>& use);

}  // namespace karst::native
