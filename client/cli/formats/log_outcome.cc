#include "client/cli/formats/log_outcome.h"

#include <fmt/format.h>

#include <set>

namespace karst::cli {

LogOutcome::Item* LogOutcome::Find(std::uint64_t seq) {
  const auto found = by_seq_.find(seq);
  return found != by_seq_.end() ? &brushes_[found->second] : nullptr;
}

// The server works out a dab and fitted banks by itself.
std::string LogOutcome::Standalone(v1::Brush brush, std::size_t line) {
  brush.clear_smoothed();
  brush.clear_spared();
  if (const std::uint64_t source = brush.stamp().source();
      source != 0 && !grids_.contains(source)) {
    warn_(fmt::format(
        "line {}: this stamp's grid is in entry {}, which the file lacks; that entry of "
        "the server's own log is taken",
        line, source));
  }
  return brush.SerializeAsString();
}

void LogOutcome::Add(const v1::LogEntry& entry, std::size_t line) {
  if (entry.has_brush()) {
    v1::Brush brush = entry.brush();
    if (brush.stamp().has_grid() && entry.seq() != 0) {
      grids_[entry.seq()] = std::move(*brush.mutable_stamp()->mutable_grid());
      brush.mutable_stamp()->clear_grid();
      brush.mutable_stamp()->set_source(entry.seq());
    }
    Item item{{Standalone(brush, line)}, line, true, brush.op() == v1::OP_PLANT};
    if (const Item* felled = brush.op() == v1::OP_FELL ? Find(brush.object().id()) : nullptr;
        felled != nullptr && felled->is_planting)
      item.planting = felled - brushes_.data();
    if (entry.seq() != 0) by_seq_[entry.seq()] = brushes_.size();
    brushes_.push_back(std::move(item));
  } else if (entry.has_amendment()) {
    Item* item = Find(entry.amendment().seq());
    if (item == nullptr) return;
    item->forms.clear();
    for (const v1::Brush& form : entry.amendment().forms())
      item->forms.push_back(Standalone(form, line));
  } else if (entry.has_undo() || entry.has_redo()) {
    for (const std::uint64_t seq : (entry.has_undo() ? entry.undo() : entry.redo()).seqs()) {
      if (Item* item = Find(seq)) item->in_effect = entry.has_redo();
    }
  } else if (entry.stroke() == 0 && !std::exchange(has_met_hidden_, true)) {
    warn_(fmt::format("line {}: this entry does not say what it did, and such are left out", line));
  }
}

// A planting that was felled is left out with its felling, since it would get another id.
void LogOutcome::GiveAll(const Take& take) const {
  std::set<const Item*> felled;
  for (const Item& item : brushes_) {
    if (item.in_effect && item.planting) felled.insert(&brushes_[*item.planting]);
  }
  for (const Item& item : brushes_) {
    if (!item.in_effect || item.planting || felled.contains(&item)) continue;
    for (const std::string& form : item.forms) {
      v1::Brush brush;
      brush.ParseFromString(form);
      if (const auto grid = grids_.find(brush.stamp().source()); grid != grids_.end()) {
        brush.mutable_stamp()->clear_source();
        *brush.mutable_stamp()->mutable_grid() = grid->second;
      }
      take(std::move(brush), item.line);
    }
  }
}

}  // namespace karst::cli
