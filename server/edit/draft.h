#pragma once

#include <map>
#include <unordered_map>

#include "server/edit/gardener.h"
#include "server/edit/leash.h"
#include "server/replica/grid_shelf.h"

namespace karst::inline edit {

// A submitted batch, checked and made ready for the log, all without the writers' turn.
// Some brushes depend on the terrain, so a draft may be out of date by the time it gets that turn.
class Draft {
 public:
  struct Terms {
    const Caller& caller;
    const Limits& limits;
    std::shared_ptr<const Rulebook::Edition> edition;
    Leash leash;
    bool keeps_books;  // Each entry gets its Balance.
    GridShelf& grids;
    Forest& forest;
    Gardener::ReadEntry read_entry;
  };

  // What the drafts of one request have found out about one brush. With it, the next draft looks
  // only at the places that have changed.
  struct Findings {
    std::optional<Levelling> levelling;
    std::optional<Revision> clear_at;  // Of materials for admins.
    Tally tally;
  };
  struct Notes {
    MemoryHold grids;
    std::map<std::size_t, Findings> brushes;
  };

  // Throws what the caller is to be told.
  Draft(const Terms& terms, const v1::SubmitRequest& request, Snapshot snapshot, Notes& notes);

  // Towards the rate of edits: its pieces, and one for each KiB of grids that it adds to the log.
  std::size_t cost() const { return pieces_ + logged_bytes_ / 1024; }

  Revision revision() const { return terrain_.snapshot().revision(); }
  const std::vector<Change>& changes() const { return changes_; }

  // Whether it must go straight after the revision that it was checked against.
  bool must_be_next() const { return terrain_.was_read() || !repeats_.empty(); }
  bool HoldsFor(const Snapshot& newer) const { return terrain_.AgreesWith(newer); }

  // Its records, for a log in which the first will be entry `first` if it must be next.
  std::vector<Record>& RecordsFrom(Revision first);

  std::vector<Change> TakeChanges() { return std::move(changes_); }

 private:
  std::vector<BrushPiece> Compile(v1::Brush& brush);
  std::shared_ptr<const Grid> SettleGrid(v1::Brush& brush);
  void SettleLevelling(Brush& brush, v1::Levelling& message);
  void Inspect(std::span<const BrushPiece> pieces, v1::LogEntry& entry);
  void Hold(const Grid& grid, std::size_t logged_bytes);

  const Terms terms_;
  Notes& notes_;
  const bool measures_;
  const bool only_checks_;           // Then smoothing, which is slow, is not worked out.
  bool may_bring_anything_ = false;  // The present brush, as Leash::MustMeasure.
  Workbench terrain_;
  Gardener gardener_{terrain_, terms_.forest, terms_.read_entry};
  std::vector<Record> records_;
  std::vector<Change> changes_;
  std::size_t pieces_ = 0;
  std::size_t grid_bytes_ = 0;
  std::size_t logged_bytes_ = 0;
  Revision grid_source_ = 0;                                 // Of the present brush.
  std::unordered_map<const Grid*, std::size_t> first_uses_;  // Of grids, by record.
  std::map<std::size_t, std::size_t> repeats_;  // Records whose grid is in an earlier one.
};

// Of at least one.
Aabb BoundsOfAll(std::span<const Change> changes);

}  // namespace karst::inline edit
