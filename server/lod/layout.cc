#include "server/lod/layout.h"

#include <algorithm>
#include <vector>

namespace karst {
namespace {

constexpr double kHysteresis = 1.25;
constexpr double kRimHysteresis = 1.1;

// Marching cubes has no seams between levels, so its views use one level throughout.
bool HasLevels(MesherKind mesher) { return mesher != MesherKind::kMarchingCubes; }

int TopLevel(const View& view, MesherKind mesher) {
  const double chunks_to_rim = HasLevels(mesher) ? 1 : 4 * view.detail;
  const double level = std::ceil(std::log2(view.radius / (chunks_to_rim * kChunkCells)));
  return static_cast<int>(std::clamp(level, 0.0, double{kMaxLevel}));
}

// The nodes that must be split for `key` to be: the parents of it and of its 26 neighbours.
template <typename Visit>
void ForEachSupport(const ChunkKey& key, const Visit& visit) {
  if (key.level >= kMaxLevel) return;
  const glm::ivec3 outward = (key.index & 1) * 2 - 1;
  for (int i = 0; i < 8; ++i) {
    visit(key.Parent().Neighbour(outward * glm::ivec3(i & 1, i >> 1 & 1, i >> 2)));
  }
}

void SplitWithSupports(const ChunkKey& key, KeySet& split) {
  if (!split.insert(key).second) return;
  ForEachSupport(key, [&](const ChunkKey& support) { SplitWithSupports(support, split); });
}

// Visits the nodes that `enter` accepts, from the roots near the eye down.
template <typename Enter>
void Descend(const View& view, const Enter& enter) {
  const auto descend = [&](const auto& self, const ChunkKey& key) -> void {
    if (!enter(key) || key.level == 0) return;
    for (int i = 0; i < 8; ++i) self(self, key.Child(i));
  };
  const ChunkKey root = ChunkKey::Containing(view.eye, kMaxLevel);
  for (int i = 0; i < 27; ++i)
    descend(descend, root.Neighbour({i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1}));
}

// Only the 18 neighbours across faces and edges share any edge of a cell. A finer one matters only
// on the low side, because the edges on the high side are not this chunk's anyway.
std::uint64_t DualSeamsOf(const ChunkKey& key, const KeySet& split) {
  std::uint64_t seams = 0;
  for (int i = 0; i < 27; ++i) {
    const glm::ivec3 way(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
    if (way == glm::ivec3(0) || way.x * way.y * way.z != 0) continue;
    const ChunkKey neighbour = key.Neighbour(way);
    if (key.level < kMaxLevel && !split.contains(neighbour.Parent())) seams |= CoarserBit(way);
    if (std::max({way.x, way.y, way.z}) <= 0 && split.contains(neighbour)) seams |= FinerBit(way);
  }
  return seams;
}

std::uint64_t SeamsOf(const ChunkKey& key, const KeySet& split, MesherKind mesher) {
  if (IsDual(mesher)) return DualSeamsOf(key, split);
  if (key.level == 0 || !HasLevels(mesher)) return 0;
  std::uint64_t seams = 0;
  for (int axis = 0; axis < 3; ++axis) {
    for (int side = 0; side < 2; ++side) {
      glm::ivec3 offset(0);
      offset[axis] = 2 * side - 1;
      if (split.contains(key.Neighbour(offset))) seams |= FaceBit(axis, side);
    }
  }
  return seams;
}

}  // namespace

Layout WantedLayout(const View& view, MesherKind mesher, const Layout& previous) {
  Layout layout{.top_level = TopLevel(view, mesher)};
  const auto in_view = [&](const ChunkKey& key) {
    const double distance = ReachOf(key, mesher).DistanceTo(view.eye);
    return distance <= view.radius ||
           (distance <= view.radius * kRimHysteresis &&
            (previous.leaves.contains(key) || previous.split.contains(key)));
  };
  const auto wants_split = [&](const ChunkKey& key) {
    if (key.level > layout.top_level) return true;
    if (key.level == 0 || !HasLevels(mesher)) return false;
    const double reach =
        view.detail * key.size() * (previous.split.contains(key) ? kHysteresis : 1);
    return key.box().DistanceTo(view.eye) < reach;
  };

  Descend(view, [&](const ChunkKey& key) {
    if (!in_view(key) || !wants_split(key)) return false;
    SplitWithSupports(key, layout.split);
    return true;
  });
  Descend(view, [&](const ChunkKey& key) {
    if (!in_view(key)) return false;
    if (layout.split.contains(key)) return true;
    layout.leaves.emplace(key, SeamsOf(key, layout.split, mesher));
    return false;
  });
  return layout;
}

Layout NextLayout(const Layout& shown, const Layout& wanted, const View& view, MesherKind mesher,
                  std::size_t max_splits) {
  Layout next{.top_level = wanted.top_level};
  std::vector<ChunkKey> missing;
  for (const ChunkKey& key : wanted.split) {
    if (key.level > wanted.top_level || shown.split.contains(key)) {
      next.split.insert(key);
    } else {
      missing.push_back(key);
    }
  }

  std::vector<ChunkKey> ready;
  for (const ChunkKey& key : missing) {
    bool supported = true;
    ForEachSupport(key, [&](const ChunkKey& support) {
      supported = supported && next.split.contains(support);
    });
    if (supported) ready.push_back(key);
  }
  // The first step of a new view has only its few top chunks, so that it comes quickly.
  if (shown.leaves.empty()) ready.clear();
  std::ranges::sort(ready, {}, [&](const ChunkKey& key) {
    return std::tuple(-key.level, key.box().DistanceTo(view.eye), key.index.x, key.index.y,
                      key.index.z);
  });
  ready.resize(std::min(ready.size(), max_splits));
  if (ready.size() == missing.size()) return wanted;
  next.split.insert(ready.begin(), ready.end());

  // Each wanted leaf is stood in for by itself or its nearest ancestor in the tree.
  for (const auto& entry : wanted.leaves) {
    ChunkKey key = entry.first;
    while (key.level < kMaxLevel && !next.split.contains(key.Parent())) key = key.Parent();
    if (!next.leaves.contains(key)) next.leaves.emplace(key, SeamsOf(key, next.split, mesher));
  }
  return next;
}

}  // namespace karst
