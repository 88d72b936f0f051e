#pragma once

#include <map>
#include <unordered_map>

#include "server/access/regions.h"
#include "server/edit/gardener.h"
#include "server/edit/grid_shelf.h"
#include "server/sculpt/workbench.h"

namespace karst {

// A submitted batch, checked, charged and made ready for the log, all without the writers' turn.
// Some brushes depend on the terrain, so a draft may be out of date by the time it gets that turn.
class Draft {
 public:
  struct Terms {
    const Caller& caller;
    const Limits& limits;
    const ProtectedRegions& regions;
    GridShelf& grids;
    Forest& forest;
    Gardener::ReadEntry read_entry;
    bool is_paid_for = false;  // By an earlier draft of the same request.
  };

  // Throws what the caller is to be told. Each brush is paid for as soon as it is compiled, whether
  // or not the batch is then refused.
  Draft(const Terms& terms, const v1::SubmitRequest& request, Snapshot snapshot);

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
  void Check(std::span<const BrushPiece> pieces) const;
  void Charge(std::size_t pieces);

  const Terms terms_;
  const bool only_checks_;  // Then smoothing, which is slow, is not worked out.
  Workbench terrain_;
  Gardener gardener_{terrain_, terms_.forest, terms_.read_entry};
  std::vector<Record> records_;
  std::vector<Change> changes_;
  std::size_t charged_ = 0;
  std::unordered_map<const Grid*, std::size_t> first_uses_;  // Of grids, by record.
  std::map<std::size_t, std::size_t> repeats_;  // Records whose grid is in an earlier one.
};

// What a record says of where its entry acts.
v1::Bounds InMetres(const CellBox& box, double cell_size);

}  // namespace karst
