#include "server/edit/replica.h"

#include <fmt/format.h>

#include "server/brush/brush_message.h"

namespace karst::inline edit {
namespace {

// Runs `read`, and blames the store for what is wrong with the entry.
template <typename Read>
void BlamingTheStore(Revision seq, const Read& read) try {
  read();
} catch (const std::invalid_argument& error) {
  throw StoreError(fmt::format("the store is damaged at log entry {}: {}", seq, error.what()));
}

bool IsCostly(const v1::Brush& brush) {
  return brush.has_stamp() || brush.has_smoothed() ||
         std::holds_alternative<Tube>(FromProto(brush).shape);
}

}  // namespace

Replica::Replica(Store& store, World& world) : store_(store), world_(world) {
  Follow(World::Seen::kNotYet);
}

// A curve can be thousands of pieces, and a grid megabytes, so they are compiled only once they are
// known to be in effect at the end. Likewise, however often a brush was undone and redone, only the
// outcome is applied.
void Replica::Follow(World::Seen seen) {
  store_.CheckHas(mark_);
  v1::LogFilter filter;
  filter.set_until_seq(store_.Newest());
  if (filter.until_seq() == world_.snapshot().revision()) return;

  // Keeps the list of a long replay short.
  std::vector<bool> is_listed(filter.until_seq() + 1);
  ForEachEntry(ledger_.size(), filter, [&](const v1::LogEntry& entry) {
    BlamingTheStore(ledger_.size() + 1, [&] {
      std::optional<Change> change;
      if (entry.has_brush() && !IsCostly(entry.brush())) change = {entry.seq(), PiecesOf(entry)};
      Read(entry);
      if (change) return Queue(*std::move(change), seen);
      for (const Revision seq : BrushesOf(entry)) {
        if (!is_listed[seq]) unsettled_.push_back(seq);
        is_listed[seq] = true;
      }
    });
  });

  std::ranges::sort(unsettled_);
  std::vector<Revision> wanted;
  for (const Revision seq : unsettled_) {
    const Ledger::Row& row = ledger_[seq];
    if (!row.in_effect && row.pieces > 0) Queue({seq}, seen);
    if (row.in_effect && row.pieces == 0 && (wanted.empty() || wanted.back() != seq))
      wanted.push_back(seq);
  }
  Recall(wanted, mark_, [&](Change change) { Queue(std::move(change), seen); });
  unsettled_ = std::vector<Revision>();
  Show(seen);
}

std::vector<BrushPiece> Replica::PiecesOf(const v1::LogEntry& entry) const {
  const v1::Brush& brush = entry.brush();
  return CompileBrush(
      FromProto(brush, brush.has_stamp() ? grids_.Find(brush.stamp()).grid : nullptr),
      world_.definition().cell_size);
}

void Replica::Read(const v1::LogEntry& entry) {
  ledger_.Add(entry);
  grids_.Note(entry);
  mark_.seq = entry.seq();
  entry.SerializeToString(&mark_.entry);
}

void Replica::Queue(Change change, World::Seen seen) {
  // Large steps, because each copies the part of the octree that it touches. With viewers there are
  // none, since a step must not end inside a batch.
  constexpr std::size_t kPiecesPerStep = 50'000;
  ledger_.SetPieces(change.seq, change.pieces);
  ready_pieces_ += change.pieces.size();
  ready_.push_back(std::move(change));
  if (seen == World::Seen::kNotYet && ready_pieces_ >= kPiecesPerStep) Show(seen);
}

void Replica::Show(World::Seen seen) {
  // The changes of one brush alternate, so each two of them cancel.
  std::ranges::stable_sort(ready_, {}, &Change::seq);
  std::vector<Change> changes;
  for (Change& change : std::exchange(ready_, {})) {
    const bool cancels = !changes.empty() && changes.back().seq == change.seq;
    cancels ? changes.pop_back() : changes.push_back(std::move(change));
  }
  world_.Apply(ledger_.size(), changes, seen);
  ready_pieces_ = 0;
}

std::optional<v1::Receipt> Replica::Commit(LogBatch& batch, std::vector<Change> changes) {
  const Appended appended = store_.Append(batch, mark_);
  if (appended.is_too_late) return std::nullopt;
  Revision next = world_.snapshot().revision() + 1;
  if (appended.is_new && appended.receipt.first_seq() == next) {
    for (const Record& record : batch.records) Read(record.entry);
    for (Change& change : changes) {
      if (change.seq == 0) change.seq = next++;
      Queue(std::move(change), World::Seen::kPerhaps);
    }
    Show(World::Seen::kPerhaps);
    return appended.receipt;
  }
  try {
    CatchUp();
  } catch (const StoreError& error) {
    // The edit is committed, and will show when the store is back.
    if (error.kind() != StoreError::Kind::kUnavailable) throw;
  }
  return appended.receipt;
}

void Replica::Recall(std::span<const Revision> seqs, const LogMark& mark,
                     const std::function<void(Change)>& take) const {
  // Reading a few entries in between is cheaper than another query.
  constexpr Revision kMaxGap = 16;
  while (!seqs.empty()) {
    std::size_t run = 1;
    while (run < seqs.size() && seqs[run] - seqs[run - 1] <= kMaxGap) ++run;
    v1::LogFilter filter;
    filter.set_until_seq(seqs[run - 1]);
    ForEachEntry(seqs.front() - 1, filter, [&](const v1::LogEntry& entry) {
      if (entry.seq() != seqs.front()) return;
      Change change{entry.seq()};
      BlamingTheStore(entry.seq(), [&] { change.pieces = PiecesOf(entry); });
      take(std::move(change));
      seqs = seqs.subspan(1);
      --run;
    });
    if (run == 0) continue;
    store_.CheckHas(mark);
    throw StoreError(
        fmt::format("the store is damaged at log entry {}: it is missing", seqs.front()));
  }
}

void Replica::ForEachEntry(Revision after, const v1::LogFilter& filter,
                           const std::function<void(const v1::LogEntry&)>& visit) const {
  v1::ListLogRequest request;
  request.set_after_seq(after);
  request.set_page_size(kMaxPageSize);
  *request.mutable_filter() = filter;
  do {
    const v1::LogPage page = store_.List(request);
    std::ranges::for_each(page.entries(), visit);
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0);
}

}  // namespace karst::inline edit
