#pragma once

#include <array>
#include <atomic>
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
  const BrushTree& brushes() const { return trees_[kBrushes]; }

  // Around all that has changed since, of the terrain or of the objects.
  Changes AllChangesAfter(Revision revision) const;

  // The same terrain under other rules of movement, which is all that `definition` may differ in.
  Snapshot As(std::shared_ptr<const WorldDefinition> definition) const {
    Snapshot other = *this;
    other.definition_ = std::move(definition);
    return other;
  }

  // The plantings and fellings, each as an ObjectEdit.
  const BrushTree& object_edits() const { return trees_[kObjectEdits]; }

  // The SurveyOfDab of each dab, also of those that found nothing to smooth.
  const BrushTree& dabs() const { return trees_[kDabs]; }

  static constexpr std::size_t kTrees = 3;
  const std::array<BrushTree, kTrees>& trees() const { return trees_; }

 private:
  friend class World;
  enum Tree { kBrushes, kObjectEdits, kDabs };

  std::shared_ptr<const WorldDefinition> definition_;
  std::array<BrushTree, kTrees> trees_;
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

// A brush gets these pieces. With none, it goes out of effect.
struct Change {
  Revision seq;
  std::vector<BrushPiece> pieces;
  Revision grid_source = 0;  // The entry that has the grid of a stamp, if one does yet.
};

// The newest snapshot. One thread at a time may call Apply and Shelve; any thread may call the
// rest.
class World {
 public:
  explicit World(std::shared_ptr<const WorldDefinition> definition);

  const WorldDefinition& definition() const { return *definition_; }
  const std::shared_ptr<const WorldDefinition>& shared_definition() const { return definition_; }
  Snapshot snapshot() const;

  enum class Seen { kNotYet, kPerhaps };

  struct Arrival {
    Change change;
    Revision changed = change.seq;
  };

  // Moves on to `revision`, all at once. Brushes first go, in rising order, and then come. If
  // nobody has `seen` this world, there is no need to note where they have gone.
  void Apply(Revision revision, std::span<const BrushTree::Removal> going,
             std::span<const Arrival> coming, Seen seen = Seen::kPerhaps);

  // As BrushTree::Shelve, for each of a snapshot's trees. A world that is behind `revision` moves
  // on to it. Otherwise no answer changes.
  using Shelves = std::array<std::vector<std::shared_ptr<BrushTree::Node>>, Snapshot::kTrees>;
  void Shelve(Revision revision, const Shelves& shelves, std::span<const BrushTree::Removal> since);

  // The pieces that Apply has placed or looked at so far.
  std::uint64_t steps() const { return steps_; }

  // Calls `listener` on the applying thread after each Apply, while the result is kept. It must
  // be quick. It may still be running when the result is dropped.
  [[nodiscard]] std::shared_ptr<void> Listen(std::function<void()> listener);

 private:
  const std::shared_ptr<const WorldDefinition> definition_;
  std::atomic<std::uint64_t> steps_ = 0;
  mutable std::mutex mutex_;
  Snapshot snapshot_;
  std::vector<std::weak_ptr<std::function<void()>>> listeners_;
};

}  // namespace karst::inline world
