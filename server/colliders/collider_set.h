#pragma once

#include <optional>
#include <unordered_map>

#include "server/colliders/collider_builder.h"

namespace karst::inline colliders {

// A box in metres.
// The terrain in a Bullet world: colliders for the chunks that somebody is near. All of them are
// always of one revision, so they have no gaps between them. It belongs to the tick thread, and
// builds colliders on other threads. Many threads may use its const calls at once.
class ColliderSet {
 public:
  ColliderSet(World& world, Scheduler& scheduler, Forest& forest, Pools& pools,
              btCollisionWorld& bullet);
  ~ColliderSet();

  // The world as the colliders have it. It trails the newest by the time that meshing takes.
  const Snapshot& snapshot() const { return snapshot_; }

  const MotionRules& rules() const { return snapshot_.definition().physics; }

  // The edge of a collider's cell, and of a collider, in metres.
  double cell_size() const { return cell_size_; }
  double chunk_size() const { return cell_size() * kChunkCells; }

  // Asks for the colliders in `box`, or keeps them for a while longer. True if all are there.
  bool Want(const Aabb& box, ClientId client);

  // Asks for those that something in `box` will need in the next second or so.
  void WantAhead(const Aabb& box, glm::dvec3 velocity, ClientId client);

  // As those two, for bodies: the colliders count against their client, unless another already
  // rents them. A client at its limit keeps what it has and gets no more, and then Rent is false.
  // One below it gets the whole box, so that even the biggest body can run.
  bool Rent(const Aabb& box, ClientId client, Work& spent);
  void RentAhead(const Aabb& box, glm::dvec3 velocity, ClientId client, Work& spent);

  std::size_t rented_bytes(ClientId client) const;

  bool Has(const Aabb& box) const;

  // Call between ticks. Returns the places where the ground has changed.
  std::vector<Aabb> Update();

  // The last log entry that changed the ground in or just around `box`, loaded or not.
  Revision LastChangeNear(const Aabb& box) const;

  // Calls `visit` with a collider and an index, for each triangle whose bounds touch the box.
  template <typename Visit>
  void ForEachTriangleIn(const Aabb& box, const Visit& visit) const {
    ForEachKey(box, [&](const ChunkKey& key) {
      const auto entry = slots_.find(key);
      if (entry == slots_.end() || !entry->second.collider) return;
      const Collider& collider = *entry->second.collider;
      collider.ForEachIn(box.min, box.max, [&](int index) { visit(collider, index); });
    });
  }
  std::vector<Triangle> TrianglesIn(const Aabb& box) const;

  // Adds the colliders of objects whose bounds touch the box, each once, under this `id`.
  void AppendTrunksIn(const Aabb& box, int id, std::vector<Obstacle>& out) const;

  std::size_t size() const { return slots_.size(); }

  bool building() const;

 private:
  struct Slot {
    std::uint64_t wanted_at = 0;
    bool ready = false;
    Revision stamp = 0;
    std::unique_ptr<Collider> collider;  // Null for an empty chunk.
    std::unique_ptr<Grove> grove;
    Revision revision = 0;  // That it is built, or being built, at.
    std::shared_ptr<ColliderBuild> loading;
    ClientId asker = 0;  // In whose turn it is meshed.
    std::optional<ClientId> tenant;
    std::uint64_t rented_at = 0;
  };

  // What one client rents, or may.
  struct Rental {
    std::size_t bytes = 0;
    int loading = 0;
  };

  bool RentWithin(const Rental& limit, const Aabb& box, ClientId client, Work& spent);
  void AddToRental(const Slot& slot);
  template <typename Visit>
  void ForEachLeg(const Aabb& box, glm::dvec3 velocity, const Visit& visit) const;
  template <typename Visit>
  void ForEachKey(const Aabb& box, const Visit& visit) const;
  Aabb BoundsOf(const ChunkKey& key) const;
  void Load(const ChunkKey& key, Slot& slot, ClientId client);
  void Install(Slot& slot, ColliderBuild& build, std::size_t index);
  void Clear(Slot& slot);
  bool IsStale(const ChunkKey& key, const Slot& slot, const Snapshot& newer,
               const Changes& changes) const;
  void StartRefresh();
  void FinishRefresh(std::vector<Aabb>& changed);

  World& world_;
  btCollisionWorld& bullet_;
  const int level_;
  const double cell_size_;
  Snapshot snapshot_;
  std::unordered_map<ChunkKey, Slot> slots_;
  std::unordered_map<ClientId, Rental> rentals_;  // Added up anew by each Update.
  std::uint64_t now_ = 0;
  std::shared_ptr<ColliderBuild>
      refresh_;  // Of all that edits have touched, to be swapped in at once.
  ColliderBuilder builder_;
  const double trunk_cells_ = builder_.forest().collider_cells();
};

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

}  // namespace karst::inline colliders
