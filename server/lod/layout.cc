#include "server/lod/layout.h"

namespace karst::inline lod {
namespace {

// A refined chunk is farther off than others of its level, so it can bear an eighth of a cell of
// error. That takes away most of its triangles. More than a third would crush its thin walls.
constexpr int kLeastRefinedGrade = 5;
constexpr int kMostRefinedGrade = 8;

bool IsCorner(glm::ivec3 way) { return way.x * way.y * way.z != 0; }
bool IsFace(glm::ivec3 way) { return way.x * way.x + way.y * way.y + way.z * way.z == 1; }

}  // namespace

void Layout::Follow(WantedTree& wanted) {
  for (const ChunkKey& key : wanted.TakeChanged()) {
    if (wanted.StateOf(key) == StateOf(key)) {
      behind_.erase(key);
    } else {
      behind_.insert(key);
    }
  }
}

void Layout::Step(const WantedTree& wanted, int grade, std::size_t max_splits) {
  if (std::exchange(grade_, grade) != grade) {
    for (const auto& entry : nodes_) touched_.insert(entry.first);
  }
  std::vector<ChunkKey> missing;
  for (const ChunkKey& key : behind_) {
    NodeState state = wanted.StateOf(key);
    if (state.split && key.level <= wanted.top_level() && !IsSplit(key)) {
      state.split = false;
      missing.push_back(key);
    }
    Set(key, state);
  }

  missing_ = {};
  for (const ChunkKey& key : missing)
    ++(StateOf(key).by_distance ? missing_.by_distance : missing_.refining);
  std::vector<ChunkKey> ready;
  for (const ChunkKey& key : missing) {
    bool is_ready = StateOf(key).by_distance || missing_.by_distance < max_splits;
    ForEachSupport(key, [&](const ChunkKey& support) { is_ready = is_ready && IsSplit(support); });
    if (is_ready) ready.push_back(key);
  }
  std::ranges::sort(ready, {}, [&](const ChunkKey& key) {
    return std::tuple(!StateOf(key).by_distance, -key.level, key.box().DistanceTo(wanted.eye()),
                      key.index.x, key.index.y, key.index.z);
  });
  ready.resize(std::min(ready.size(), max_splits));

  behind_ = KeySet(missing.begin(), missing.end());
  for (const ChunkKey& key : ready) {
    --(StateOf(key).by_distance ? missing_.by_distance : missing_.refining);
    Set(key, wanted.StateOf(key));
    behind_.erase(key);
  }
}

std::optional<Leaf> Layout::LeafAt(const ChunkKey& key) const {
  const NodeState state = StateOf(key);
  if (!state.in_view || state.split) return std::nullopt;
  const NodeState parent =
      key.level == kMaxLevel ? NodeState{true, true, true} : StateOf(key.Parent());
  if (!parent.split) return std::nullopt;
  const int grade =
      parent.by_distance ? grade_ : std::clamp(grade_, kLeastRefinedGrade, kMostRefinedGrade);
  return Leaf{{key, SeamsOf(key), state.underfoot ? 0 : grade}, !parent.by_distance};
}

NodeState Layout::StateOf(const ChunkKey& key) const {
  const auto found = nodes_.find(key);
  return found == nodes_.end() ? NodeState() : found->second;
}

// With the dual meshers, the 18 neighbours across faces and edges share some edge of a cell. A
// finer one matters only on the low side, because the edges on the high side are not this chunk's
// anyway.
std::uint64_t Layout::SeamsOf(const ChunkKey& key) const {
  std::uint64_t seams = 0;
  if (IsDual(mesher_)) {
    for (int i = 0; i < 27; ++i) {
      const glm::ivec3 way = WayOf(i);
      if (way == glm::ivec3(0) || IsCorner(way)) continue;
      const ChunkKey neighbour = key.Neighbour(way);
      if (key.level < kMaxLevel && !IsSplit(neighbour.Parent())) seams |= CoarserBit(way);
      if (std::max({way.x, way.y, way.z}) <= 0 && IsSplit(neighbour)) seams |= FinerBit(way);
    }
  } else if (key.level > 0 && mesher_ != MesherKind::kMarchingCubes) {
    for (int face = 0; face < 6; ++face) {
      glm::ivec3 way(0);
      way[face / 2] = 2 * (face % 2) - 1;
      if (IsSplit(key.Neighbour(way))) seams |= FaceBit(face / 2, face % 2);
    }
  }
  return seams;
}

void Layout::Set(const ChunkKey& key, NodeState state) {
  const NodeState old = StateOf(key);
  if (state == old) return;
  if (state == NodeState()) {
    nodes_.erase(key);
  } else {
    nodes_[key] = state;
  }
  if (old.in_view || state.in_view) touched_.insert(key);
  if (old.split != state.split || (state.split && old.by_distance != state.by_distance))
    TouchAround(key);
}

// The leaves whose existence or seams depend on whether `key` is split.
void Layout::TouchAround(const ChunkKey& key) {
  const auto touch = [&](const ChunkKey& other) {
    if (StateOf(other).in_view) touched_.insert(other);
  };
  for (int i = 0; i < 27; ++i) {
    if (IsDual(mesher_) ? !IsCorner(WayOf(i)) : IsFace(WayOf(i))) touch(key.Neighbour(WayOf(i)));
  }
  const int rim = IsDual(mesher_) ? 1 : 0;
  const int side = 2 + 2 * rim;
  for (int i = 0; i < side * side * side; ++i)
    touch(key.Child(0).Neighbour(glm::ivec3(i % side, i / side % side, i / side / side) - rim));
}

std::vector<ChunkSpec> ChunksByDistance(const View& view, MesherKind mesher) {
  WantedTree wanted;
  wanted.Look(view.eye, {mesher, view.radius, view.detail});
  Layout layout(mesher);
  layout.Follow(wanted);
  while (!layout.HasReached(0)) layout.Step(wanted, 0, SIZE_MAX);
  std::vector<ChunkSpec> specs;
  for (const ChunkKey& key : layout.touched()) {
    if (const std::optional<Leaf> leaf = layout.LeafAt(key)) specs.push_back(leaf->spec);
  }
  std::ranges::sort(specs, {}, [](const ChunkSpec& spec) {
    return std::tuple(-spec.key.level, spec.key.index.x, spec.key.index.y, spec.key.index.z);
  });
  return specs;
}

}  // namespace karst::inline lod
