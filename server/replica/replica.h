#pragma once

#include <functional>

#include "server/replica/segment.h"

namespace karst::inline replica {

// Keeps a world in step with a store's log. For one thread at a time. Calls throw StoreError, and
// can be tried again.
class Replica {
 public:
  struct Start {
    Chain chain;                       // What need not be replayed.
    std::shared_ptr<GridShelf> grids;  // One of its own, if none is given.
    Revision until = UINT64_MAX;
    bool shows_chain = true;  // Otherwise the world gets only what comes after that.
    std::function<void(Revision)> on_progress;
  };

  // Replays the log.
  Replica(Store& store, World& world, const Start& start);
  Replica(Store& store, World& world) : Replica(store, world, Start()) {}

  const Ledger& ledger() const { return ledger_; }
  GridShelf& grids() const { return *grids_; }  // Any thread may use it.

  // Shows what other servers have appended.
  void CatchUp() { Follow(World::Seen::kPerhaps, UINT64_MAX, {}); }

  // Frees all that `chain` has, and all that was read of earlier ones. It must not be ahead.
  void Shelve(const Chain& chain);

  // Makes a batch durable, and then shows it. `changes` are its effect on the world as it is now;
  // those with a `seq` of 0 are its own brushes, in order. Gives nothing if the batch had to be
  // next, and another server was first.
  std::optional<v1::Receipt> Commit(LogBatch& batch, std::vector<Change> changes);

  // Reads brushes or amendments, given in rising order, from the store. Any thread may call these,
  // with a mark that the log had since those were made.
  void Reread(std::span<const Revision> entries, const LogMark& mark,
              const std::function<void(const v1::LogEntry&)>& take) const;
  // Likewise, and compiles them.
  void Recall(std::span<const Revision> entries, const LogMark& mark,
              const std::function<void(Change)>& take) const;
  const LogMark& mark() const { return mark_; }

  // Of one brush. Any thread may call it. Throws std::invalid_argument.
  std::vector<BrushPiece> Compile(std::span<const v1::Brush> forms) const;

 private:
  struct Pending {
    std::optional<Aabb> old_bounds;  // Of the pieces that the world has of it.
    World::Arrival arrival;
  };

  void Follow(World::Seen seen, Revision until, const std::function<void(Revision)>& on_progress);
  Change ChangeOf(const v1::LogEntry& entry) const;
  void Read(const v1::LogEntry& entry);
  void Queue(Change change, World::Seen seen);
  void Show(World::Seen seen);

  Store& store_;
  World& world_;
  Ledger ledger_;
  const std::shared_ptr<GridShelf> grids_;
  LogMark mark_;  // The ledger's last entry.
  // What the world still lacks: changes that are ready, and brushes that need one.
  std::vector<Pending> ready_;
  std::size_t ready_pieces_ = 0;
  std::vector<Revision> unsettled_;
};

// The forms that a brush's own entry, or an amendment, gives it.
std::vector<v1::Brush> FormsOf(const v1::LogEntry& entry);

}  // namespace karst::inline replica
