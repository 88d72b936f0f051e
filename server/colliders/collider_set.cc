#include "server/colliders/collider_set.h"

#include "karst/motion/rules.h"

namespace karst::inline colliders {
namespace {

constexpr std::uint64_t kTicksToLinger = 2 * rules::kTickRate;

// The least that a chunk counts as, so that the number of empty ones is bounded too.
constexpr std::size_t kLeastBytes = 32 << 10;

// A collider's size is not known until it is built, so few of one client's may be on their way.
constexpr int kMaxLoading = 96;

}  // namespace

ColliderSet::ColliderSet(World& world, Scheduler& scheduler, Forest& forest, Pools& pools,
                         btCollisionWorld& bullet)
    : world_(world),
      bullet_(bullet),
      level_(ColliderLevel(world.definition().cell_size)),
      cell_size_(std::ldexp(world.definition().cell_size, level_)),
      snapshot_(world.snapshot()),
      builder_(scheduler, forest, pools) {}

ColliderSet::~ColliderSet() {
  for (auto& [key, slot] : slots_) Clear(slot);
}

Aabb ColliderSet::BoundsOf(const ChunkKey& key) const {
  const Metres min = glm::dvec3(key.index) * chunk_size();
  return Aabb{min, min + chunk_size()}.Grown(cell_size());
}

bool ColliderSet::Want(const Aabb& box, ClientId client) {
  bool ready = true;
  ForEachKey(box, [&](const ChunkKey& key) {
    Slot& slot = slots_[key];
    slot.wanted_at = now_;
    if (!slot.ready && !slot.loading) Load(key, slot, client);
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

// Visits boxes along the path, the nearest first, for as long as `visit` returns true.
template <typename Visit>
void ColliderSet::ForEachLeg(const Aabb& box, glm::dvec3 velocity, const Visit& visit) const {
  constexpr double kMargin = 3;
  constexpr double kSeconds = 1;
  const int legs = 1 + static_cast<int>(glm::length(velocity) * kSeconds / chunk_size());
  const Metres leg = velocity * (kSeconds / legs);
  for (int i = 0; i < legs; ++i) {
    const Metres start = leg * static_cast<double>(i);
    if (!visit(Aabb{box.min + start, box.max + start}.Swept(leg).Grown(kMargin))) return;
  }
}

void ColliderSet::WantAhead(const Aabb& box, glm::dvec3 velocity, ClientId client) {
  ForEachLeg(box, velocity, [&](const Aabb& leg) {
    Want(leg, client);
    return true;
  });
}

bool ColliderSet::Rent(const Aabb& box, ClientId client, Work& spent) {
  return RentWithin({kClientColliderBytes, kMaxLoading}, box, client, spent);
}

void ColliderSet::RentAhead(const Aabb& box, glm::dvec3 velocity, ClientId client, Work& spent) {
  // Leaves room for what is needed now.
  constexpr Rental kLimit{kClientColliderBytes / 4 * 3, kMaxLoading / 2};
  ForEachLeg(box, velocity,
             [&](const Aabb& leg) { return RentWithin(kLimit, leg, client, spent); });
}

bool ColliderSet::RentWithin(const Rental& limit, const Aabb& box, ClientId client, Work& spent) {
  const Rental& rental = rentals_[client];
  Work chunks = 0;
  bool granted = true;
  if (rental.bytes >= limit.bytes || rental.loading >= limit.loading) {
    ForEachKey(box, [&](const ChunkKey& key) {
      ++chunks;
      const auto entry = slots_.find(key);
      granted =
          granted && entry != slots_.end() && (entry->second.tenant || rental.bytes < limit.bytes);
    });
  }
  if (granted) {
    ForEachKey(box, [&](const ChunkKey& key) {
      ++chunks;
      Slot& slot = slots_[key];
      slot.wanted_at = now_;
      if (!slot.ready && !slot.loading) {
        Load(key, slot, client);
        spent += cost::kCollider;
      }
      if (!slot.tenant) {
        slot.tenant = client;
        AddToRental(slot);
      }
      if (slot.tenant == client) slot.rented_at = now_;
    });
  }
  spent += 1 + chunks / cost::kChunksPerUnit;
  return granted;
}

void ColliderSet::AddToRental(const Slot& slot) {
  Rental& rental = rentals_[*slot.tenant];
  rental.bytes += std::max(kLeastBytes, slot.collider ? slot.collider->bytes() : 0);
  if (slot.loading) ++rental.loading;
}

std::size_t ColliderSet::rented_bytes(ClientId client) const {
  const auto entry = rentals_.find(client);
  return entry == rentals_.end() ? 0 : entry->second.bytes;
}

void ColliderSet::Load(const ChunkKey& key, Slot& slot, ClientId client) {
  const ChunkSpec specs[] = {{key}};
  slot.asker = client;
  slot.stamp = VersionOf(snapshot_, specs[0]).stamp;
  slot.revision = snapshot_.revision();
  slot.loading = builder_.Start(snapshot_, specs, Priority::kEdit, client);
}

void ColliderSet::Install(Slot& slot, ColliderBuild& build, std::size_t index) {
  const std::shared_ptr<ColliderBuild> kept = slot.loading;  // It may be `build`.
  Clear(slot);
  slot.collider = std::move(build.colliders[index]);
  slot.grove = std::move(build.groves[index]);
  slot.revision = build.snapshot.revision();
  slot.stamp = build.order->version(index).stamp;
  slot.ready = true;
  if (slot.collider)
    bullet_.addCollisionObject(&slot.collider->object(), kTerrainGroup, kBodyGroup);
  if (!slot.grove) return;
  for (Grove::Trunk& trunk : slot.grove->trunks())
    bullet_.addCollisionObject(&trunk.object, kTrunkGroup, kBodyGroup);
}

void ColliderSet::Clear(Slot& slot) {
  if (slot.collider) bullet_.removeCollisionObject(&slot.collider->object());
  slot.collider.reset();
  slot.loading.reset();
  slot.ready = false;
  slot.stamp = 0;
  if (const std::unique_ptr<Grove> grove = std::move(slot.grove)) {
    for (Grove::Trunk& trunk : grove->trunks()) bullet_.removeCollisionObject(&trunk.object);
  }
}

bool ColliderSet::IsStale(const ChunkKey& key, const Slot& slot, const Snapshot& newer,
                          const Changes& changes) const {
  if (changes.Touch(ReachOf(key, world_.definition().mesher)) &&
      VersionOf(newer, {key}).stamp != slot.stamp)
    return true;
  const Aabb around = key.box().Grown(2 * trunk_cells_);
  if (trunk_cells_ == 0 || !changes.Touch(around)) return false;
  if (newer.object_edits().LastChange(around) > slot.revision) return true;
  return slot.grove ? slot.grove->IsUprooted(newer, changes)
                    : newer.brushes().LastChange(around) > slot.revision;
}

void ColliderSet::AppendTrunksIn(const Aabb& box, int id, std::vector<Obstacle>& out) const {
  if (trunk_cells_ == 0) return;
  const auto first = static_cast<std::ptrdiff_t>(out.size());
  ForEachKey(box, [&](const ChunkKey& key) {
    const auto entry = slots_.find(key);
    if (entry == slots_.end() || !entry->second.grove) return;
    for (const Grove::Trunk& trunk : entry->second.grove->trunks()) {
      const auto is_it = [&](const Obstacle& o) { return o.corners == trunk.obstacle.corners; };
      if (trunk.bounds.Touches({box.min, box.max}) &&
          std::none_of(out.begin() + first, out.end(), is_it))
        out.emplace_back(trunk.obstacle).id = id;
    }
  });
}

std::vector<Aabb> ColliderSet::Update() {
  ++now_;
  rentals_.clear();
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
    if (now_ - slot.rented_at > kTicksToLinger) slot.tenant.reset();
    if (slot.tenant) AddToRental(slot);
    ++entry;
  }
  std::vector<Aabb> changed;
  if (refresh_ && refresh_->done) FinishRefresh(changed);
  if (!refresh_) StartRefresh();
  return changed;
}

void ColliderSet::StartRefresh() {
  const Snapshot newest = world_.snapshot();
  const Changes changes = slots_.empty() ? Changes() : newest.AllChangesAfter(snapshot_.revision());
  if (changes.boxes.empty()) {
    snapshot_ = newest;
    return;
  }
  std::vector<ChunkSpec> stale;
  for (const auto& [key, slot] : slots_) {
    if (IsStale(key, slot, newest, changes)) stale.push_back({key});
  }
  refresh_ = builder_.Start(newest, stale, Priority::kCollider, /*client=*/0);
}

void ColliderSet::FinishRefresh(std::vector<Aabb>& changed) {
  const std::shared_ptr<ColliderBuild> build = std::exchange(refresh_, nullptr);
  if (build->failed) return;
  const Changes changes = build->snapshot.AllChangesAfter(snapshot_.revision());
  snapshot_ = build->snapshot;
  for (std::size_t i = 0; i < build->order->size(); ++i) {
    const auto entry = slots_.find(build->order->version(i).spec.key);
    if (entry == slots_.end()) continue;
    Install(entry->second, *build, i);
    changed.push_back(BoundsOf(entry->first));
  }
  // Chunks that were asked for while the refresh was under way may be of the old revision.
  for (auto& [key, slot] : slots_) {
    if (IsStale(key, slot, snapshot_, changes)) {
      Clear(slot);
      Load(key, slot, slot.asker);
      changed.push_back(BoundsOf(key));
    }
  }
}

Revision ColliderSet::LastChangeNear(const Aabb& box) const {
  // A triangle can reach into the next cell, and its vertices depend on the cell beyond.
  const Aabb near = box.Grown(3 * cell_size());
  const double metres = world_.definition().cell_size;
  const Aabb cells{near.min / metres, near.max / metres};
  return std::max(snapshot_.brushes().LastChange(cells),
                  snapshot_.object_edits().LastChange(cells.Grown(trunk_cells_)));
}

std::vector<Triangle> ColliderSet::TrianglesIn(const Aabb& box) const {
  std::vector<Triangle> triangles;
  ForEachTriangleIn(box, [&](const Collider& collider, int index) {
    triangles.push_back(collider.triangle(index));
  });
  return triangles;
}

bool ColliderSet::building() const {
  const auto under_way = [](const auto& build) { return build && !build->done; };
  return under_way(refresh_) ||
         std::ranges::any_of(slots_, [&](auto& entry) { return under_way(entry.second.loading); });
}

}  // namespace karst::inline colliders
