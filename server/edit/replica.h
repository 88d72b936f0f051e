#pragma once

#include <functional>

#include "server/edit/grid_shelf.h"
#include "server/edit/ledger.h"
#include "server/store/store.h"
#include "server/world/world.h"

namespace karst::inline edit {

// Keeps a world in step with a store's log. For one thread at a time. Calls throw StoreError, and
// can be tried again.
class Replica {
 public:
  // Replays the log.
  Replica(Store& store, World& world);

  const Ledger& ledger() const { return ledger_; }
  GridShelf& grids() const { return grids_; }  // Any thread may use it.

  // Shows what other servers have appended.
  void CatchUp() { Follow(World::Seen::kPerhaps); }

  // Makes a batch durable, and then shows it. `changes` are its effect on the world as it is now;
  // those with a `seq` of 0 are its own brushes, in order. Gives nothing if the batch had to be
  // next, and another server was first.
  std::optional<v1::Receipt> Commit(LogBatch& batch, std::vector<Change> changes);

  // Reads brushes, given in rising order, from the store and compiles them. Any thread may call it,
  // with a mark that the log had since they were made.
  void Recall(std::span<const Revision> seqs, const LogMark& mark,
              const std::function<void(Change)>& take) const;
  const LogMark& mark() const { return mark_; }

  void ForEachEntry(Revision after, const v1::LogFilter& filter,
                    const std::function<void(const v1::LogEntry&)>& visit) const;

 private:
  void Follow(World::Seen seen);
  std::vector<BrushPiece> PiecesOf(const v1::LogEntry& entry) const;
  void Read(const v1::LogEntry& entry);
  void Queue(Change change, World::Seen seen);
  void Show(World::Seen seen);

  Store& store_;
  World& world_;
  Ledger ledger_;
  mutable GridShelf grids_{store_};
  LogMark mark_;  // The ledger's last entry.
  // What the world still lacks: changes that are ready, and brushes that may need one.
  std::vector<Change> ready_;
  std::size_t ready_pieces_ = 0;
  std::vector<Revision> unsettled_;
};

}  // namespace karst::inline edit
