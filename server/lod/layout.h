// Which chunks a view needs. Pure functions of geometry: the field plays no part.
//
// A layout is an octree, given by the nodes that are split. It is balanced when every split node
// has all 26 neighbours of its own level in the tree, so that chunks that touch differ by at most
// one level. Unions and intersections of balanced trees are balanced, which is what lets a view
// move from one layout to another in steps that are each free of cracks.
#pragma once

#include <unordered_map>
#include <unordered_set>

#include "server/world/chunk_key.h"
#include "server/world/world_file.h"

namespace karst {

inline constexpr double kDefaultDetail = 2;

// In level-0 cells.
struct View {
  glm::dvec3 eye{0};
  double radius = 0;
  double detail =
      kDefaultDetail;  // A chunk is split while the eye is within this many of its edges.
};

using KeySet = std::unordered_set<ChunkKey>;

struct Layout {
  KeySet split;
  std::unordered_map<ChunkKey, std::uint64_t> leaves;  // Those in view, with their seams.
  int top_level = 0;  // Nodes in view above this level are never leaves.

  bool operator==(const Layout&) const = default;
};

// The layout that `view` wants. Nodes that were split or in view in `previous` stay so until the
// eye is well past the threshold, so that a wobbling camera causes no work.
Layout WantedLayout(const View& view, MesherKind mesher, const Layout& previous);

// One step from `shown` towards `wanted`: all merges, and up to `max_splits` splits of present
// leaves, the coarsest and nearest first. Repeating it reaches `wanted`.
Layout NextLayout(const Layout& shown, const Layout& wanted, const View& view, MesherKind mesher,
                  std::size_t max_splits);

}  // namespace karst
