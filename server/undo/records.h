#pragma once

#include "server/brush/geometry_messages.h"
#include "server/undo/choice.h"

namespace karst::inline undo {

// The entries that carry out a choice, whose switches have the pieces that they bring: first the
// undos, then the redos, and then the amendments. For the writers' turn.
inline std::vector<Record> RecordsOf(const Choice& choice, const Ledger& ledger, double cell_size) {
  const auto area_of = [&](const Switch& each) {
    const Aabb old_bounds = ledger[each.seq].bounds;
    if (each.after.empty()) return old_bounds;
    return each.was_in_effect ? old_bounds.Union(BoundsOf(each.after)) : BoundsOf(each.after);
  };
  std::vector<Record> records;
  for (const bool redo : {false, true}) {
    v1::BrushList* list = nullptr;
    Aabb area{};
    for (const Switch& each : choice.switches) {
      if (!(redo ? each.redoes() : each.undoes())) continue;
      if (list == nullptr || list->seqs_size() == kMostBrushesOfAnEntry) {
        v1::LogEntry& entry = records.emplace_back().entry;
        list = redo ? entry.mutable_redo() : entry.mutable_undo();
        area = area_of(each);
      }
      list->add_seqs(each.seq);
      area = area.Union(area_of(each));
      records.back().area = InMetres(area, cell_size);
    }
  }
  for (const Switch& each : choice.switches) {
    if (!each.amends()) continue;
    Record& record = records.emplace_back(Record{{}, InMetres(area_of(each), cell_size)});
    v1::Amendment& amendment = *record.entry.mutable_amendment();
    amendment.set_seq(each.seq);
    amendment.set_previous(each.old_form);
    amendment.mutable_forms()->Add(each.forms.begin(), each.forms.end());
  }
  return records;
}

}  // namespace karst::inline undo
