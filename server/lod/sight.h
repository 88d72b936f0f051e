// From how far off it shows that a node is not split, judged by what brushes have left in it.
//
// A lattice loses a sheet of solid or of air that is thinner than its cell, and a brush that is
// narrower than one and a half. What is lost then is no small error but the whole thing, so it is
// weighed by its area. Thickness is probed in the edited field, from points on the brushes'
// surfaces: a hollow house is two thick boxes, and a buried brush is nothing at all.
#pragma once

#include "server/base/cache.h"
#include "server/world/chunk_key.h"
#include "server/world/world.h"

namespace karst::inline lod {

// Distances from the node, in level-0 cells, at the default detail.
struct Sight {
  float own = 0;     // Within this, what its children show and it does not can be seen.
  float inside = 0;  // No node inside it has more than this.

  bool operator==(const Sight&) const = default;
};

// Only edits that touch this box can change a node's sight.
inline Aabb SightBoxOf(const ChunkKey& key) { return key.box().Grown(4 << key.level); }

// For a node above level 0. It probes a bounded number of points, however many brushes there are.
Sight MeasureSight(const Snapshot& snapshot, const ChunkKey& key);

// Keeps the results of MeasureSight for all viewers, in bounded memory. Any thread may call it.
class SightCache {
 public:
  // `stamp` is the last change in the node's SightBoxOf.
  Sight Of(const Snapshot& snapshot, const ChunkKey& key, Revision stamp);

 private:
  Cache<ChunkKey, Sight> sights_{20 << 20};
};

}  // namespace karst::inline lod
