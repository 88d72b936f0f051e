#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "server/world/brush_tree.h"
#include "server/world/world_file.h"

namespace karst {

// An immutable view of the world at one log revision. Cheap to copy; safe on any thread.
class Snapshot {
 public:
  explicit Snapshot(std::shared_ptr<const WorldDefinition> definition)
      : definition_(std::move(definition)) {}

  const WorldDefinition& definition() const { return *definition_; }
  Revision revision() const { return revision_; }

  // If two snapshots give the same LastChange for a box, they agree on everything in it.
  const BrushTree& brushes() const { return brushes_; }

 private:
  friend class World;

  std::shared_ptr<const WorldDefinition> definition_;
  BrushTree brushes_;
  Revision revision_ = 0;
};

// What one log entry does: it makes a brush, or it undoes or redoes earlier ones.
struct Change {
  std::vector<BrushPiece> pieces;
  std::vector<Revision> targets;
  bool redo = false;
};

// The newest snapshot. One thread at a time may call Apply, IsInEffect, and BoundsOf with targets;
// any thread may call the rest.
class World {
 public:
  explicit World(std::shared_ptr<const WorldDefinition> definition);

  const WorldDefinition& definition() const { return *definition_; }
  Snapshot snapshot() const;

  // Waits for a revision later than `revision`. False if the time runs out.
  bool WaitBeyond(Revision revision, std::chrono::milliseconds timeout) const;

  // Applies the next entries of the log, and makes them visible all at once.
  void Apply(std::span<const Change> changes);

  // Whether entry `seq` is a brush that is not undone.
  bool IsInEffect(Revision seq) const { return history_.at(seq - 1).in_effect; }

  // Around all that `change` touches. Its targets must be in the log.
  CellBox BoundsOf(const Change& change) const;

  // Calls `listener` on the applying thread after each Apply, while the result is kept. It must
  // be quick. It may still be running when the result is dropped.
  [[nodiscard]] std::shared_ptr<void> Listen(std::function<void()> listener);

 private:
  struct Entry {
    CellBox bounds;
    bool in_effect;
  };

  const std::shared_ptr<const WorldDefinition> definition_;
  std::deque<Entry> history_;
  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  Snapshot snapshot_;
  std::vector<std::weak_ptr<std::function<void()>>> listeners_;
};

}  // namespace karst
