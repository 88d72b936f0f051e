#include "server/undo/choice.h"

#include <fmt/format.h>

#include <set>

#include "server/brush/geometry_messages.h"

namespace karst::inline undo {
namespace {

using Kind = Ledger::Kind;

// How some brushes were, before the first of some entries to name each.
class Past {
 public:
  void Note(const v1::LogEntry& entry, Revision last_brush = UINT64_MAX) {
    for (const Revision seq : BrushesOf(entry)) {
      if (seq > last_brush) continue;
      State& state = states_[seq];
      if (entry.has_amendment() && !state.form) {
        state.form = entry.amendment().previous();
        state.amendment = entry.seq();
      }
      if (!entry.has_amendment() && !state.in_effect) state.in_effect = entry.has_undo();
    }
  }

  // For those that are otherwise now.
  std::vector<Switch> Switches(const Ledger& ledger) const {
    std::vector<Switch> switches;
    for (const auto& [seq, state] : states_) {
      const Ledger::Row row = ledger[seq];
      Switch back(seq, row, state.in_effect.value_or(row.in_effect));
      back.form = state.form.value_or(row.form);
      back.undone_form = state.amendment;
      if (back.in_effect != row.in_effect || back.form != row.form)
        switches.push_back(std::move(back));
    }
    return switches;
  }

 private:
  struct State {
    std::optional<bool> in_effect;
    std::optional<Revision> form;
    Revision amendment = 0;
  };

  std::map<Revision, State> states_;
};

std::vector<Revision> EntriesOfStroke(const Ledger& ledger, Revision stroke) {
  std::vector<Revision> entries;
  const Revision end = ledger[stroke].end_of_stroke;
  for (Revision seq = stroke; seq <= end; ++seq) {
    if (ledger[seq].stroke == stroke) entries.push_back(seq);
  }
  return entries;
}

std::vector<Switch> SwitchesTo(bool in_effect, std::vector<Revision> brushes,
                               const Ledger& ledger) {
  std::ranges::sort(brushes);
  brushes.erase(std::ranges::unique(brushes).begin(), brushes.end());
  std::vector<Switch> switches;
  for (const Revision seq : brushes) {
    const Ledger::Row row = ledger[seq];
    if (row.sealed && !in_effect)
      throw Compacted(fmt::format("what lay under the brush of entry {}", seq), ledger.compacted());
    if (row.kind == Kind::kBrush && row.in_effect != in_effect)
      switches.emplace_back(seq, row, in_effect);
  }
  return switches;
}

Choice InverseOf(const Replica& replica, const std::vector<Revision>& entries) {
  Past past;
  replica.Reread(entries, replica.mark(), [&](const v1::LogEntry& each) { past.Note(each); });
  const Ledger& ledger = replica.ledger();
  const Revision stroke = ledger[entries.front()].stroke;
  const bool is_whole = entries.front() == stroke && entries.back() == ledger[stroke].end_of_stroke;
  return {past.Switches(ledger), is_whole ? std::optional(entries.back()) : std::nullopt};
}

// A redo of just what one stroke undid is the undo of that stroke, whose dabs need no more work.
Choice ChooseRedo(const Replica& replica, std::vector<Switch> switches) {
  const Ledger& ledger = replica.ledger();
  const Revision stroke = switches.empty() ? 0 : ledger[ledger[switches[0].seq].changed].stroke;
  if (stroke <= ledger.compacted()) return {std::move(switches)};
  const std::vector<Revision> entries = EntriesOfStroke(ledger, stroke);
  const auto is_undo = [&](Revision seq) { return ledger[seq].kind == Kind::kUndo; };
  if (std::cmp_greater(std::ranges::count_if(entries, is_undo),
                       switches.size() / kMostBrushesOfAnEntry + 1))
    return {std::move(switches)};
  Choice inverse = InverseOf(replica, entries);
  const auto is_asked_for = [&](const Switch& each) {
    return each.redoes() ? std::ranges::binary_search(switches, each.seq, {}, &Switch::seq)
                         : !each.undoes();
  };
  const bool is_same =
      std::cmp_equal(std::ranges::count_if(inverse.switches, &Switch::redoes), switches.size()) &&
      std::ranges::all_of(inverse.switches, is_asked_for);
  if (!is_same) return {std::move(switches)};
  inverse.keeps_cuts = true;
  return inverse;
}

}  // namespace

Refusal Compacted(const std::string& what, Revision until) {
  return {reason::kCompacted,
          fmt::format("{} is gone, since the log's history was compacted up to entry {}; only a "
                      "backup from before that has it",
                      what, until)};
}

// A stroke with amendments, or with both undos and redos, makes sense only as a whole.
Choice ChooseUndo(const Replica& replica, const v1::LogEntry& entry, bool whole_stroke, bool redo) {
  const Ledger& ledger = replica.ledger();
  if (entry.has_brush()) {
    std::vector<Switch> switches = SwitchesTo(
        redo, whole_stroke ? EntriesOfStroke(ledger, entry.stroke()) : BrushesOf(entry), ledger);
    return redo ? ChooseRedo(replica, std::move(switches)) : Choice{std::move(switches)};
  }
  if (entry.stroke() <= ledger.compacted())
    throw Compacted(fmt::format("what entry {} took back", entry.seq()), ledger.compacted());
  std::vector<Revision> entries = EntriesOfStroke(ledger, entry.stroke());
  std::set<Kind> kinds;
  for (const Revision seq : entries) kinds.insert(ledger[seq].kind);
  if (!whole_stroke && kinds.size() == 1 && !entry.has_amendment()) entries = {entry.seq()};

  if (!redo || !kinds.contains(Kind::kRedo) || kinds.contains(Kind::kUndo))
    return InverseOf(replica, entries);
  std::vector<Revision> named;
  replica.Reread(entries, replica.mark(), [&](const v1::LogEntry& each) {
    named.insert(named.end(), each.redo().seqs().begin(), each.redo().seqs().end());
  });
  return ChooseRedo(replica, SwitchesTo(true, std::move(named), ledger));
}

bool RevertSearch::Step(const Ledger& ledger, Revision rows) {
  const v1::LogFilter& filter = request_.filter();
  const std::uint32_t author = ledger.AuthorNumber(filter.author());
  const Revision last = std::min(filter.until_seq() == 0 ? UINT64_MAX : filter.until_seq(),
                                 ledger.LastBy(filter.author()));
  seen_ = std::max({seen_, request_.after_seq(), ledger.FirstBy(filter.author()) - 1});
  for (; seen_ < last && rows > 0; --rows) {
    const Ledger::Row row = ledger[++seen_];
    if (row.kind == Kind::kBrush && row.author == author &&
        (filter.stroke() == 0 || row.stroke == filter.stroke()) && row.in_effect && IsInArea(row))
      found_.push_back(seen_);
  }
  return seen_ < last;
}

bool RevertSearch::IsInArea(const Ledger::Row& row) const {
  const v1::Bounds& area = request_.filter().area();
  return !request_.filter().has_area() ||
         Aabb{FromProto(area.min()), FromProto(area.max())}.Touches(
             {row.bounds.min * cell_size_, row.bounds.max * cell_size_});
}

Choice RevertSearch::Choose(const Ledger& ledger) {
  Step(ledger, UINT64_MAX);
  Choice choice;
  for (const Revision seq : found_) {
    const Ledger::Row row = ledger[seq];
    if (!row.in_effect || !IsInArea(row)) continue;
    row.sealed ? void(++choice.sealed) : void(choice.switches.emplace_back(seq, row, false));
  }
  return choice;
}

Choice ChooseRollback(const Replica& replica, const Snapshot& now, Revision to,
                      const std::optional<Aabb>& area) {
  const Ledger& ledger = replica.ledger();
  if (to < ledger.compacted())
    throw Compacted(fmt::format("the world as it was at entry {}", to), ledger.compacted());
  Choice choice{.exact_until = UINT64_MAX, .area = area};
  if (area) {
    const double widest = now.brushes().WidestBlendIn(area->Grown(kMaxBlendCells));
    choice.felt = now.brushes().WidestBlendIn(area->Grown(widest));
  }
  std::vector<Switch> newer;
  std::vector<Revision> takings_back;
  for (Revision seq = to + 1; seq <= ledger.size(); ++seq) {
    const Ledger::Row row = ledger[seq];
    const Aabb reach = row.bounds.Grown(choice.felt);
    if (row.kind != Kind::kBrush) takings_back.push_back(seq);
    if (row.in_effect && (!area || area->Touches(reach)))
      newer.emplace_back(seq, row, false).is_cut = area && !area->Holds(reach);
  }
  Past past;
  replica.Reread(takings_back, replica.mark(),
                 [&](const v1::LogEntry& entry) { past.Note(entry, to); });
  choice.switches = past.Switches(ledger);
  for (Switch& older : choice.switches) {
    older.is_cut = area.has_value();
    older.undone_form = 0;  // All that followed it goes too.
  }
  std::ranges::move(newer, std::back_inserter(choice.switches));
  return choice;
}

}  // namespace karst::inline undo
