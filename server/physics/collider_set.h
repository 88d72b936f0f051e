#pragma once

#include <unordered_map>

#include "server/physics/collider_builder.h"

namespace karst {

// A box in metres.
struct Aabb {
  Metres min;
  Metres max;

  Aabb Grown(double margin) const { return {min - margin, max + margin}; }
  Aabb Swept(Metres by) const { return {glm::min(min, min + by), glm::max(max, max + by)}; }
  bool Touches(const Aabb& b) const { return CellBox{min, max}.Touches({b.min, b.max}); }
};

// The terrain in a Bullet world: colliders for the chunks that somebody is near. All of them are
// always of one revision, so they have no gaps between them. It belongs to the tick thread, and
// builds colliders on a thread of its own.
class ColliderSet {
 public:
  ColliderSet(World& world, Scheduler& scheduler, btCollisionWorld& bullet);
  ~ColliderSet();

  // The world as the colliders have it. It trails the newest by the time that meshing takes.
  const Snapshot& snapshot() const { return snapshot_; }

  // The edge of a collider's cell, and of a collider, in metres.
  double cell_size() const;
  double chunk_size() const { return cell_size() * kChunkCells; }

  // Asks for the colliders in `box`, or keeps them for a while longer. True if all are there.
  bool Want(const Aabb& box);

  // Asks for those that something in `box` will need in the next second or so.
  void WantAhead(const Aabb& box, glm::dvec3 velocity);

  bool Has(const Aabb& box) const;

  // Call between ticks. Returns the places where the ground has changed.
  std::vector<Aabb> Update();

  std::vector<Triangle> TrianglesIn(const Aabb& box) const;

  std::size_t size() const { return slots_.size(); }

  bool building() const;

 private:
  struct Slot {
    std::uint64_t wanted_at = 0;
    bool ready = false;
    Revision stamp = 0;
    std::unique_ptr<Collider> collider;  // Null for an empty chunk.
    std::shared_ptr<ColliderBuild> loading;
  };

  template <typename Visit>
  void ForEachKey(const Aabb& box, const Visit& visit) const;
  Aabb BoundsOf(const ChunkKey& key) const;
  void Load(const ChunkKey& key, Slot& slot);
  void Install(Slot& slot, ColliderBuild& build, std::size_t index);
  void Clear(Slot& slot);
  void StartRefresh();
  void FinishRefresh(std::vector<Aabb>& changed);

  World& world_;
  btCollisionWorld& bullet_;
  const int level_;
  Snapshot snapshot_;
  std::unordered_map<ChunkKey, Slot> slots_;
  std::uint64_t now_ = 0;
  std::shared_ptr<ColliderBuild>
      refresh_;  // Of all that edits have touched, to be swapped in at once.
  ColliderBuilder builder_;
};

}  // namespace karst
