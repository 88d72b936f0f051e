#include "server/undo/choice.h"

#include <fmt/format.h>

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
      if (entry.has_amendment() && !state.form) state.form = entry.amendment().previous();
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
      if (back.in_effect != row.in_effect || back.form != row.form) switches.push_back(std::move(back));
    }
    return switches;
  }

 private:
  struct State {
    std::optional<bool> in_effect;
    std::optional<Revision> form;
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

std::vector<Switch> SwitchesTo(bool in_effect, std::vector<Revision> brushes, const Ledger& ledger) {
  std::ranges::sort(brushes);
  brushes.erase(std::ranges::unique(brushes).begin(), brushes.end());
  std::vector<Switch> switches;
  for (const Revision seq : brushes) {
    const Ledger::Row row = ledger[seq];
    if (row.sealed && !in_effect)
      throw Compacted(fmt::format("what lay under the brush of entry {}", seq), ledger.compacted());
    if (row.kind == Kind::kBrush && row.in_effect != in_effect) switches.emplace_back(seq, row, in_effect);
  }
  return switches;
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
    return {SwitchesTo(redo, whole_stroke ? EntriesOfStroke(ledger, entry.stroke()) : BrushesOf(entry),
                       ledger)};
  }
  if (entry.stroke() <= ledger.compacted())
    throw Compacted(fmt::format("what entry {} took back", entry.seq()), ledger.compacted());
  std::vector<Revision> entries = EntriesOfStroke(ledger, entry.stroke());
  std::set<Kind> kinds;
  for (const Revision seq : entries) kinds.insert(ledger[seq].kind);
  if (!whole_stroke && kinds.size() == 1 && !entry.has_amendment()) entries = {entry.seq()};

  const bool repeats = redo && kinds.contains(Kind::kRedo) && !kinds.contains(Kind::kUndo);
  std::vector<Revision> named;
  Past past;
  replica.Reread(entries, replica.mark(), [&](const v1::LogEntry& each) {
    if (!repeats) return past.Note(each);
    named.insert(named.end(), each.redo().seqs().begin(), each.redo().seqs().end());
  });
  if (repeats) return {SwitchesTo(true, std::move(named), ledger)};
  const bool is_whole = entries.front() == entry.stroke() &&
                        entries.back() == ledger[entry.stroke()].end_of_stroke;
  return {past.Switches(ledger), is_whole ? std::optional(entries.back()) : std::nullopt};
}

Choice ChooseRevert(const Ledger& ledger, const v1::RevertRequest& request, double cell_size) {
  const v1::LogFilter& filter = request.filter();
  const std::uint32_t author = ledger.AuthorNumber(filter.author());
  const Aabb area{FromProto(filter.area().min()), FromProto(filter.area().max())};
  const Revision last =
      std::min(filter.until_seq() == 0 ? UINT64_MAX : filter.until_seq(), ledger.LastBy(filter.author()));
  Choice choice;
  for (Revision seq = std::min(request.after_seq(), last) + 1; seq <= last; ++seq) {
    const Ledger::Row row = ledger[seq];
    if (!row.in_effect || row.author != author ||
        (filter.stroke() != 0 && row.stroke != filter.stroke()) ||
        (filter.has_area() && !area.Touches({row.bounds.min * cell_size, row.bounds.max * cell_size})))
      continue;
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
  replica.Reread(takings_back, replica.mark(), [&](const v1::LogEntry& entry) { past.Note(entry, to); });
  choice.switches = past.Switches(ledger);
  for (Switch& older : choice.switches) older.is_cut = area.has_value();
  std::ranges::move(newer, std::back_inserter(choice.switches));
  return choice;
}

}  // namespace karst::inline undo
