#include "server/undo/rework.h"

#include <set>

#include "server/base/progress.h"
#include "server/brush/geometry_messages.h"
#include "server/sculpt/smoothing.h"

namespace karst::inline undo {

Sphere BallOf(const v1::Brush& dab) {
  return {FromProto(dab.sphere().center()), dab.sphere().radius()};
}

void SmoothAgain(const Region& region, v1::Brush& dab) {
  v1::Brush result;
  if (std::optional<Dab> made = Smooth(region, BallOf(dab))) {
    *result.mutable_smoothed() = std::move(made->terrain);
    if (!made->spared.distances().empty()) *result.mutable_spared() = std::move(made->spared);
  }
  CopySmoothing(result, dab);
}

void CopySmoothing(const v1::Brush& from, v1::Brush& to) {
  from.has_smoothed() ? void(*to.mutable_smoothed() = from.smoothed()) : to.clear_smoothed();
  from.has_spared() ? void(*to.mutable_spared() = from.spared()) : to.clear_spared();
}

// Takes the dabs in log order, each on the terrain as the choice and the earlier dabs leave it.
class Reworker::Pass {
 public:
  Pass(Choice& choice, const Terms& terms, std::map<Revision, v1::Brush>& known)
      : choice_(choice), terms_(terms), now_(terms.archive.snapshot), known_(known) {}

  void Run() {
    Start();
    Progress progress("smoothing again, up to entry", now_.revision());
    while (!waiting_.empty()) {
      progress.Reach(*waiting_.begin());
      Visit(waiting_.extract(waiting_.begin()).value());
    }
    for (auto& [seq, added] : more_) choice_.switches.push_back(std::move(added));
    if (!more_.empty()) std::ranges::sort(choice_.switches, {}, &Switch::seq);
    std::erase_if(choice_.switches, [](const Switch& each) {
      return each.in_effect == each.was_in_effect && !each.amends();
    });
  }

 private:
  Switch* Find(Revision seq) {
    const auto found = std::ranges::lower_bound(choice_.switches, seq, {}, &Switch::seq);
    if (found != choice_.switches.end() && found->seq == seq) return &*found;
    const auto added = more_.find(seq);
    return added != more_.end() ? &added->second : nullptr;
  }

  bool MayNotFit(Revision dab, const Aabb& survey) const {
    const std::optional<Revision>& until = choice_.exact_until;
    return !until || dab > *until || terms_.may_differ(survey, *until);
  }

  void Start() {
    for (const Switch& each : choice_.switches) {
      if (const std::optional<BrushPiece> survey = SurveyOfDab(each.after)) {
        new_dabs_.Insert({*survey, each.seq});
        if (MayNotFit(each.seq, survey->bounds)) waiting_.insert(each.seq);
      }
      for (const auto* pieces : {&each.before, &each.after}) {
        ForEachDabOver(now_.dabs(), each.seq, *pieces, [&](const PlacedPiece& dab) {
          if (MayNotFit(dab.seq, dab.bounds)) waiting_.insert(dab.seq);
        });
      }
    }
    if (waiting_.empty()) return;
    for (const Switch& each : choice_.switches) Place(each);
  }

  void ForEachDabOver(const BrushTree& dabs, Revision seq, std::span<const BrushPiece> pieces,
                      const std::function<void(const PlacedPiece&)>& visit) const {
    if (pieces.empty() || dabs.LastChange(BoundsOf(pieces).Grown(kMaxBlendCells)) <= seq) return;
    for (const BrushPiece& piece : pieces) {
      if (piece.is_idle || piece.is_object) continue;
      dabs.ForEachIn(piece.bounds.Grown(now_.brushes().WidestBlendIn(piece.bounds)),
                     [&](const PlacedPiece& dab) {
                       if (dab.seq > seq) visit(dab);
                     });
    }
  }

  void Place(const Switch& each) {
    for (PlacedPiece& piece : AsNewest(each.after)) {
      piece.seq = piece.changed = each.seq;
      new_pieces_.Insert(piece);
    }
  }

  Region TerrainUnder(Revision dab, const Aabb& box) {
    PieceList staying = terms_.terrain.HistoryIn(box.Grown(new_pieces_.WidestBlendIn(box)));
    std::erase_if(staying, [&](const PlacedPiece* piece) { return Find(piece->seq) != nullptr; });
    PieceList all;
    std::ranges::merge(staying, new_pieces_.History(box.Grown(now_.brushes().WidestBlendIn(box))),
                       std::back_inserter(all), {}, &PlacedPiece::seq, &PlacedPiece::seq);
    std::erase_if(all, [&](const PlacedPiece* piece) { return piece->seq >= dab; });
    return {now_.definition(), all, box};
  }

  void Visit(Revision seq) {
    Switch* own = Find(seq);
    if (own != nullptr && !own->in_effect) return;
    const Ledger::Row row = terms_.row_of(seq);
    if (row.sealed) return;
    const std::vector<v1::Brush> present = terms_.archive.FormsAt(row.form);
    const std::vector<v1::Brush> planned = own != nullptr && own->amends() ? own->forms : present;
    const std::vector<BrushPiece> old_pieces = terms_.archive.replica.Compile(planned);
    if (terms_.is_protected(BoundsOf(old_pieces))) return;

    const Aabb box = SmoothingBox(BallOf(planned[0]), now_.definition().cell_size);
    terms_.terrain.NoteRead(box);
    if (!known_.contains(seq)) {
      v1::Brush dab = planned[0];
      SmoothAgain(TerrainUnder(seq, box), dab);
      known_[seq] = std::move(dab);
    }
    std::vector<v1::Brush> forms = planned;
    for (v1::Brush& form : forms) CopySmoothing(known_[seq], form);
    if (AreSameForms(forms, planned)) return;

    if (own == nullptr) {
      own = &more_.try_emplace(seq, seq, row, true).first->second;
      own->before = old_pieces;
    }
    const BrushTree::Removal earlier{seq, BoundsOf(old_pieces)};
    new_pieces_.Remove({&earlier, 1}, /*marks=*/false);
    own->after = terms_.archive.replica.Compile(forms);
    own->forms = AreSameForms(forms, present) ? std::vector<v1::Brush>() : std::move(forms);
    Place(*own);
    const BrushPiece ball{.bounds = BoundsOf(own->after).Union(earlier.bounds)};
    for (const BrushTree* dabs : {&now_.dabs(), &std::as_const(new_dabs_)})
      ForEachDabOver(*dabs, seq, {&ball, 1},
                     [&](const PlacedPiece& dab) { waiting_.insert(dab.seq); });
  }

  Choice& choice_;
  const Terms& terms_;
  const Snapshot& now_;
  std::map<Revision, v1::Brush>& known_;
  std::map<Revision, Switch> more_;
  BrushTree new_pieces_;
  BrushTree new_dabs_;
  std::set<Revision> waiting_;
};

void Reworker::Rework(Choice& choice, const Terms& terms) {
  if (choice.exact_until != UINT64_MAX) Pass(choice, terms, known_).Run();
}

}  // namespace karst::inline undo
