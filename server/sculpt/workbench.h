#pragma once

#include <span>
#include <vector>

#include "server/world/region.h"

namespace karst::inline sculpt {

// A snapshot, with the brushes of a batch on top that are not in the log yet. It notes where it is
// read, so that what was worked out from it can be checked against later edits. For one thread.
class Workbench {
 public:
  explicit Workbench(Snapshot snapshot) : snapshot_(std::move(snapshot)) {}

  const WorldDefinition& definition() const { return snapshot_.definition(); }

  // They must stay where they are for as long as this does.
  void Add(std::span<const BrushPiece> pieces) { waiting_.push_back(pieces); }

  // All that can matter in `box`, also to one more brush with that blend. They last until the next
  // Add.
  PieceList PiecesIn(const Aabb& box, double blend = 0);
  // With all that restores have buried.
  PieceList HistoryIn(const Aabb& box) { return PiecesIn(box, HUGE_VAL); }
  Region RegionOf(const Aabb& box) { return {definition(), PiecesIn(box), box}; }

  // For what need not be worked out again if the place changes meanwhile.
  Region Glance(const Aabb& box) { return {definition(), Gather(box, 0), box}; }

  // Whether the snapshot is as it was at `revision`, for all that can matter in `box`.
  bool IsUnchanged(const Aabb& box, std::optional<Revision> revision) const {
    return revision && snapshot_.brushes().LastChange(box.Grown(widest_blend_)) <= *revision;
  }

  // As it was before the batch. One who relies on a part of it must say so.
  const Snapshot& snapshot() const { return snapshot_; }
  void NoteRead(const Aabb& box) { read_.push_back(box); }

  bool was_read() const { return !read_.empty(); }

  // Whether all that was read is the same in `newer`.
  bool AgreesWith(const Snapshot& newer) const;

 private:
  PieceList Gather(const Aabb& box, double blend);

  Snapshot snapshot_;
  std::vector<std::span<const BrushPiece>> waiting_;  // Until something is read.
  BrushTree added_;
  Revision last_added_ = snapshot_.revision();
  double widest_blend_ = 0;
  std::vector<Aabb> read_;
};

// A brush has other pieces from now on. With none, it is not in effect.
struct Replacement {
  Revision seq;
  std::vector<BrushPiece> before{};
  std::vector<BrushPiece> after{};
};

// Whether what restores have buried may show again.
bool TakesARestoreAway(std::span<const Replacement* const> brushes);

// The pieces of a brush that would come after all others.
std::vector<PlacedPiece> AsNewest(std::span<const BrushPiece> pieces);

}  // namespace karst::inline sculpt
