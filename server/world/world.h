#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "server/definition/world_file.h"
#include "server/world/brush_tree.h"
#include "server/world/chunk_key.h"

namespace karst::inline world {

// An immutable view of the world at one log revision. Cheap to copy; safe on any thread.
class Snapshot {
 public:
  explicit Snapshot(std::shared_ptr<const WorldDefinition> definition)
      : definition_(std::move(definition)) {}

  const WorldDefinition& definition() const { return *definition_; }
  Revision revision() const { return revision_; }

  // If two snapshots give the same LastChange for a box, they agree on everything in it.
  const BrushTree& brushes() const { return brushes_; }

  // Around all that has changed since, of the terrain or of the objects.
  Changes AllChangesAfter(Revision revision) const;

  // The same terrain under other rules of movement, which is all that `definition` may differ in.
  Snapshot As(std::shared_ptr<const WorldDefinition> definition) const {
    Snapshot other = *this;
    other.definition_ = std::move(definition);
    return other;
  }

  // The plantings and fellings, each as an ObjectEdit.
  const BrushTree& object_edits() const { return object_edits_; }

 private:
  friend class World;

  std::shared_ptr<const WorldDefinition> definition_;
  BrushTree brushes_;
  BrushTree object_edits_;
  Revision revision_ = 0;
};

// Names a mesh: a chunk, and the last log entry that touched it.
struct ChunkVersion {
  ChunkSpec spec;
  Revision stamp = 0;

  bool operator==(const ChunkVersion&) const = default;
};

inline ChunkVersion VersionOf(const Snapshot& snapshot, const ChunkSpec& spec) {
  return {spec, snapshot.brushes().LastChange(ReachOf(spec.key, snapshot.definition().mesher))};
}

// A brush comes into effect, or with no pieces, goes out of it.
struct Change {
  Revision seq;
  std::vector<BrushPiece> pieces;
};

// The newest snapshot. One thread at a time may call Apply and BoundsOf; any thread may call the
// rest.
class World {
 public:
  explicit World(std::shared_ptr<const WorldDefinition> definition);

  const WorldDefinition& definition() const { return *definition_; }
  Snapshot snapshot() const;

  enum class Seen { kNotYet, kPerhaps };

  // Moves on to `revision`, all at once. No brush may be named twice. If nobody has `seen` this
  // world, there is no need to note where brushes have gone.
  void Apply(Revision revision, std::span<const Change> changes, Seen seen = Seen::kPerhaps);

  // Of a brush that is in effect.
  const Aabb& BoundsOf(Revision seq) const { return bounds_.at(seq); }

  // The pieces that Apply has placed or looked at so far.
  std::uint64_t steps() const { return steps_; }

  // Calls `listener` on the applying thread after each Apply, while the result is kept. It must
  // be quick. It may still be running when the result is dropped.
  [[nodiscard]] std::shared_ptr<void> Listen(std::function<void()> listener);

 private:
  const std::shared_ptr<const WorldDefinition> definition_;
  std::deque<Aabb> bounds_;      // By `seq`.
  std::vector<bool> is_object_;  // Likewise.
  std::atomic<std::uint64_t> steps_ = 0;
  mutable std::mutex mutex_;
  Snapshot snapshot_;
  std::vector<std::weak_ptr<std::function<void()>>> listeners_;
};

}  // namespace karst::inline world
