#include "server/upkeep/burial.h"

#include <ranges>

#include "server/base/progress.h"
#include "server/scatter/forest.h"

namespace karst::inline upkeep {
namespace {

// Of the numbers strictly between these, the one with the fewest binary digits. Restores of
// regrowth have their sides at such places.
double RoundestBetween(double low, double high) {
  for (double step = 2 * kWorldCells;; step /= 2) {
    if (const double at = (std::floor(low / step) + 1) * step; at < high) return at;
  }
}

// Cuts the place of a piece into boxes, until a later piece fills each.
class CoverSearch {
 public:
  CoverSearch(const PlacedPiece& piece, const LaterBlends& blends, double reach)
      : piece_(piece), blends_(blends), reach_(reach) {}

  bool IsCovered(const Aabb& box, PieceList later) {
    constexpr int kMostBoxes = 8192;
    constexpr double kLeastSide = 0.25;
    const Position center = PositionAt(box.center());
    const double radius = glm::length(box.size()) / 2;
    if (BoundPiece(piece_, center, radius).lo > reach_) return true;
    std::erase_if(later, [&](const PlacedPiece* each) { return !each->bounds.Touches(box); });
    for (const PlacedPiece* each : later | std::views::reverse) {
      if (!Fills(*each, box, center, radius)) continue;
      covers_.push_back(each);
      return true;
    }
    const glm::dvec3 size = box.size();
    const int axis = size.x >= std::max(size.y, size.z) ? 0 : (size.y >= size.z ? 1 : 2);
    if (later.empty() || size[axis] < kLeastSide || ++boxes_ > kMostBoxes) return false;
    Aabb lower = box;
    Aabb upper = box;
    lower.max[axis] = upper.min[axis] = RoundestBetween(box.min[axis], box.max[axis]);
    return IsCovered(lower, later) && IsCovered(upper, later);
  }

  const PieceList& covers() const { return covers_; }

 private:
  bool Fills(const PlacedPiece& cover, const Aabb& box, const Position& center,
             double radius) const {
    // A coarse mesh looks a long hair beside its vertices.
    constexpr double kCoarseRadius = 16;
    if (RestoresAllOf(cover, box)) return true;
    const unsigned own_op = kernel::OpOf(piece_.piece);
    const bool can_hide =
        own_op != kernel::kRestoreOp &&  // That also gives objects back.
        (kernel::AddsOrSubtracts(cover.piece) || own_op == kernel::OpOf(cover.piece));
    return can_hide &&
           (BoundPiece(cover, center, radius).hi < -blends_.DepthOf(cover.piece, kCoarseRadius) ||
            SmoothingBuries(cover, center, radius + blends_.widest()));
  }

  const PlacedPiece& piece_;
  const LaterBlends& blends_;
  const double reach_;
  int boxes_ = 0;
  PieceList covers_;
};

class BurialFinder {
 public:
  BurialFinder(const Replica& replica, const Snapshot& now, Revision until)
      : ledger_(replica.ledger()), now_(now), until_(until), forest_(now.definition()) {
    result_.is_buried.resize(ledger_.size() + 1);
  }

  // Any form that an undo or a redo may bring back.
  void NoteUnsettled(const Change& form) {
    for (const BrushPiece& piece : form.pieces) unsettled_.Insert({piece, form.seq});
    if (const auto survey = SurveyOfDab(form.pieces)) unsettled_dabs_.Insert({*survey, form.seq});
  }

  // From the newest back, so that only those that stay are asked to bury others.
  Burials Run() {
    Progress progress("looking for buried brushes", until_);
    for (Revision seq = until_; seq > 0; --seq) {
      progress.Reach(until_ - seq);
      if (IsSettled(seq)) Examine(seq);
    }
    for (const Revision restore : restores_ | std::views::reverse) {
      if (HasNothingToRestore(restore)) result_.is_buried[restore] = true;
    }
    std::erase_if(result_.sealed, [&](Revision seq) { return result_.is_buried[seq]; });
    return std::move(result_);
  }

 private:
  bool IsSettled(Revision seq) const {
    const Ledger::Row row = ledger_[seq];
    return row.in_effect && row.changed <= until_ && !result_.is_buried[seq];
  }

  void Examine(Revision seq) {
    // Objects feel a piece a little beyond its surface.
    constexpr double kSkin = 0.25;
    if (const PieceList edits = OwnPieces(now_.object_edits(), seq); !edits.empty())
      return ExamineObjectEdit(*edits[0]);
    const PieceList own = OwnPieces(now_.brushes(), seq);
    const bool is_restore = !own.empty() && kernel::OpOf(own[0]->piece) == kernel::kRestoreOp;
    PieceList covers;
    std::set<Revision> dabs;
    const auto is_covered = [&](const PlacedPiece* piece) {
      PieceList later = now_.brushes().History(piece->bounds);
      LaterBlends blends;
      blends.Note(piece->piece);
      for (const PieceList& list : {later, unsettled_.History(piece->bounds)}) {
        for (const PlacedPiece* each : list) {
          if (each->seq > seq) blends.Note(each->piece);
        }
      }
      const double felt = kernel::AddsOrSubtracts(piece->piece) ? blends.widest() + kSkin : 0;
      const Aabb box = piece->bounds.Grown(std::max(felt - kernel::BlendOf(piece->piece), 0.0));
      if (box.size() != piece->bounds.size()) later = now_.brushes().History(box);
      std::erase_if(later, [&](auto* each) { return each->seq <= seq || !IsSettled(each->seq); });
      CoverSearch search(*piece, blends, felt + kernel::TouchingDistance(piece->piece));
      if (!search.IsCovered(box, std::move(later)) || MayEndAnObject(*piece, search.covers()))
        return false;
      covers.insert(covers.end(), search.covers().begin(), search.covers().end());
      return NoteDabsOver(seq, box, dabs);
    };
    if (!std::ranges::all_of(own, is_covered)) {
      if (is_restore) restores_.push_back(seq);
      return;
    }
    result_.is_buried[seq] = true;
    for (const PlacedPiece* cover : covers) result_.sealed.insert(cover->seq);
    result_.sealed.merge(dabs);
  }

  PieceList OwnPieces(const BrushTree& tree, Revision seq) const {
    PieceList pieces = tree.History(ledger_[seq].bounds);
    std::erase_if(pieces, [&](const PlacedPiece* piece) { return piece->seq != seq; });
    return pieces;
  }

  void ExamineObjectEdit(const PlacedPiece& edit) {
    // A felling has the foot, which may be a little above or below where the object first stood.
    const Aabb roots =
        RootsAt(edit.bounds.center() * now_.definition().cell_size, now_.definition());
    for (const PlacedPiece* restore : now_.brushes().RestoresIn(roots)) {
      if (restore->seq < edit.seq || !IsSettled(restore->seq) || !RestoresAllOf(*restore, roots))
        continue;
      result_.is_buried[edit.seq] = true;
      result_.sealed.insert(restore->seq);
      return;
    }
  }

  // A tree that was built over stays gone when the building is dug away.
  bool MayEndAnObject(const PlacedPiece& piece, const PieceList& covers) {
    const auto is_restore = [](auto* cover) {
      return kernel::OpOf(cover->piece) == kernel::kRestoreOp;
    };
    if (std::ranges::all_of(covers, is_restore)) return false;
    const WorldDefinition& world = now_.definition();
    const Aabb near = piece.bounds.Grown(2 * RootCells(world));
    bool may = false;
    for (int rule = 0; rule < std::ssize(world.scatter); ++rule) {
      forest_.ForEachPatchIn(now_, rule, near, [&](const Patch& patch) {
        may = may || std::ranges::any_of(patch.sites, [&](Metres site) {
                return near.DistanceTo(site / world.cell_size) == 0 &&
                       MayEnd(piece.piece, site, rule, world);
              });
      });
    }
    return may;
  }

  // A dab may have copied the brush, and then could not be worked out again without it. Says
  // whether all such dabs can be sealed.
  bool NoteDabsOver(Revision seq, const Aabb& box, std::set<Revision>& dabs) const {
    bool can = true;
    unsettled_dabs_.ForEachIn(
        box, [&](const PlacedPiece& dab) { can = can && (dab.seq < seq || dab.seq > until_); });
    now_.dabs().ForEachIn(box, [&](const PlacedPiece& dab) {
      if (dab.seq > seq && dab.seq <= until_) dabs.insert(dab.seq);
    });
    return can;
  }

  bool HasNothingToRestore(Revision restore) const {
    const Aabb near = ledger_[restore].bounds.Grown(2 * RootCells(now_.definition()));
    const auto remains = [&](const PlacedPiece* piece) {
      return piece->seq < restore && !result_.is_buried[piece->seq];
    };
    return std::ranges::none_of(
        std::array{&now_.brushes(), &now_.object_edits(), &unsettled_},
        [&](const BrushTree* tree) { return std::ranges::any_of(tree->History(near), remains); });
  }

  const Ledger& ledger_;
  const Snapshot& now_;
  const Revision until_;
  Forest forest_;
  BrushTree unsettled_;
  BrushTree unsettled_dabs_;
  std::vector<Revision> restores_;  // That nothing has buried, the newest first.
  Burials result_;
};

}  // namespace

Burials FindBurials(const Replica& replica, const Snapshot& now, Revision until) {
  const Ledger& ledger = replica.ledger();
  std::vector<Revision> forms;
  for (Revision seq = 1; seq <= ledger.size(); ++seq) {
    const Ledger::Row row = ledger[seq];
    if (row.kind == Ledger::Kind::kAmendment ||
        (row.kind == Ledger::Kind::kBrush && row.changed > until))
      forms.push_back(seq);
  }
  BurialFinder finder(replica, now, until);
  replica.Recall(forms, replica.mark(), [&](const Change& form) {
    if (ledger[form.seq].changed > until) finder.NoteUnsettled(form);
  });
  return finder.Run();
}

}  // namespace karst::inline upkeep
