#include "server/physics/collider_set.h"

#include "karst/motion/rules.h"

namespace karst {
namespace {

constexpr std::uint64_t kTicksToLinger = 2 * rules::kTickRate;

// The finest level, unless its chunks are so tiny that one player would need thousands.
int ColliderLevel(double cell_size) {
  constexpr double kLeastCell = 0.1;
  return std::max(0, static_cast<int>(std::ceil(std::log2(kLeastCell / cell_size))));
}

}  // namespace

ColliderSet::ColliderSet(World& world, Scheduler& scheduler, btCollisionWorld& bullet)
    : world_(world),
      bullet_(bullet),
      level_(ColliderLevel(world.definition().cell_size)),
      snapshot_(world.snapshot()),
      builder_(scheduler) {}

ColliderSet::~ColliderSet() {
  for (auto& [key, slot] : slots_) Clear(slot);
}

double ColliderSet::cell_size() const { return std::ldexp(world_.definition().cell_size, level_); }

template <typename Visit>
void ColliderSet::ForEachKey(const Aabb& box, const Visit& visit) const {
  // A chunk's triangles can reach a cell beyond its cube.
  const glm::ivec3 low(glm::floor((box.min - cell_size()) / chunk_size()));
  const glm::ivec3 high(glm::floor((box.max + cell_size()) / chunk_size()));
  for (int z = low.z; z <= high.z; ++z) {
    for (int y = low.y; y <= high.y; ++y) {
      for (int x = low.x; x <= high.x; ++x) visit(ChunkKey{level_, {x, y, z}});
    }
  }
}

Aabb ColliderSet::BoundsOf(const ChunkKey& key) const {
  const Metres min = glm::dvec3(key.index) * chunk_size();
  return Aabb{min, min + chunk_size()}.Grown(cell_size());
}

bool ColliderSet::Want(const Aabb& box) {
  bool ready = true;
  ForEachKey(box, [&](const ChunkKey& key) {
    Slot& slot = slots_[key];
    slot.wanted_at = now_;
    if (!slot.ready && !slot.loading) Load(key, slot);
    ready = ready && slot.ready;
  });
  return ready;
}

bool ColliderSet::Has(const Aabb& box) const {
  bool ready = true;
  ForEachKey(box, [&](const ChunkKey& key) {
    const auto entry = slots_.find(key);
    ready = ready && entry != slots_.end() && entry->second.ready;
  });
  return ready;
}

void ColliderSet::WantAhead(const Aabb& box, glm::dvec3 velocity) {
  constexpr double kMargin = 3;
  constexpr double kSeconds = 1;
  const int legs = 1 + static_cast<int>(glm::length(velocity) * kSeconds / chunk_size());
  const Metres leg = velocity * (kSeconds / legs);
  for (int i = 0; i < legs; ++i) {
    const Metres start = leg * static_cast<double>(i);
    Want(Aabb{box.min + start, box.max + start}.Swept(leg).Grown(kMargin));
  }
}

void ColliderSet::Load(const ChunkKey& key, Slot& slot) {
  const ChunkSpec specs[] = {{key}};
  slot.stamp = VersionOf(snapshot_, specs[0]).stamp;
  slot.loading = builder_.Start(snapshot_, specs, Priority::kEdit);
}

void ColliderSet::Install(Slot& slot, ColliderBuild& build, std::size_t index) {
  if (slot.collider) bullet_.removeCollisionObject(&slot.collider->object());
  slot.collider = std::move(build.colliders[index]);
  slot.stamp = build.order->version(index).stamp;
  slot.ready = true;
  slot.loading.reset();
  if (slot.collider)
    bullet_.addCollisionObject(&slot.collider->object(), kTerrainGroup, kBodyGroup);
}

void ColliderSet::Clear(Slot& slot) {
  if (slot.collider) bullet_.removeCollisionObject(&slot.collider->object());
  slot = {.wanted_at = slot.wanted_at};
}

std::vector<Aabb> ColliderSet::Update() {
  ++now_;
  for (auto entry = slots_.begin(); entry != slots_.end();) {
    Slot& slot = entry->second;
    if (now_ - slot.wanted_at > kTicksToLinger) {
      Clear(slot);
      entry = slots_.erase(entry);
      continue;
    }
    if (slot.loading && slot.loading->done) {
      slot.loading->failed ? Clear(slot) : Install(slot, *slot.loading, 0);
    }
    ++entry;
  }
  std::vector<Aabb> changed;
  if (refresh_ && refresh_->done) FinishRefresh(changed);
  if (!refresh_) StartRefresh();
  return changed;
}

void ColliderSet::StartRefresh() {
  const Snapshot newest = world_.snapshot();
  const std::optional<CellBox> changes =
      slots_.empty() ? std::nullopt : newest.brushes().ChangesAfter(snapshot_.revision());
  if (!changes) {
    snapshot_ = newest;
    return;
  }
  std::vector<ChunkSpec> stale;
  for (const auto& [key, slot] : slots_) {
    const ChunkSpec spec{key};
    if (ReachOf(key, world_.definition().mesher).Touches(*changes) &&
        VersionOf(newest, spec).stamp != slot.stamp) {
      stale.push_back(spec);
    }
  }
  refresh_ = builder_.Start(newest, stale, Priority::kCollider);
}

void ColliderSet::FinishRefresh(std::vector<Aabb>& changed) {
  const std::shared_ptr<ColliderBuild> build = std::exchange(refresh_, nullptr);
  if (build->failed) return;
  const CellBox changes = *build->snapshot.brushes().ChangesAfter(snapshot_.revision());
  snapshot_ = build->snapshot;
  for (std::size_t i = 0; i < build->order->size(); ++i) {
    const auto entry = slots_.find(build->order->version(i).spec.key);
    if (entry == slots_.end()) continue;
    Install(entry->second, *build, i);
    changed.push_back(BoundsOf(entry->first));
  }
  // Chunks that were asked for while the refresh was under way may be of the old revision.
  for (auto& [key, slot] : slots_) {
    const ChunkSpec spec{key};
    if (ReachOf(key, world_.definition().mesher).Touches(changes) &&
        VersionOf(snapshot_, spec).stamp != slot.stamp) {
      Clear(slot);
      Load(key, slot);
      changed.push_back(BoundsOf(key));
    }
  }
}

std::vector<Triangle> ColliderSet::TrianglesIn(const Aabb& box) const {
  std::vector<Triangle> triangles;
  ForEachKey(box, [&](const ChunkKey& key) {
    const auto entry = slots_.find(key);
    if (entry == slots_.end() || !entry->second.collider) return;
    entry->second.collider->Gather(box.min, box.max, triangles);
  });
  return triangles;
}

bool ColliderSet::building() const {
  const auto under_way = [](const auto& build) { return build && !build->done; };
  return under_way(refresh_) ||
         std::ranges::any_of(slots_, [&](auto& entry) { return under_way(entry.second.loading); });
}

}  // namespace karst
