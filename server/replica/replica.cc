#include "server/replica/replica.h"

#include <fmt/format.h>

#include <ranges>

#include "server/brush/brush_message.h"

namespace karst::inline replica {
namespace {

// Runs `read`, and blames the store for what is wrong with the entry.
template <typename Read>
void BlamingTheStore(Revision seq, const Read& read) try {
  read();
} catch (const std::invalid_argument& error) {
  throw StoreError(fmt::format("the store is damaged at log entry {}: {}", seq, error.what()));
}

bool IsCostly(const v1::Brush& brush) {
  return brush.has_stamp() || brush.has_smoothed() || brush.has_capsule() || brush.has_bezier() ||
         brush.has_spline() || brush.has_road();
}

void SortOut(std::vector<Revision>& seqs) {
  std::ranges::sort(seqs);
  seqs.erase(std::ranges::unique(seqs).begin(), seqs.end());
}

Ledger::ReadPage PagesOf(const Chain& chain) {
  return [chain](Revision number, Ledger::Page& page) {
    for (const auto& segment : chain | std::views::reverse) {
      if (segment->LoadPage(number, page)) return;
    }
  };
}

}  // namespace

std::vector<v1::Brush> FormsOf(const v1::LogEntry& entry) {
  if (entry.has_brush()) return {entry.brush()};
  return {entry.amendment().forms().begin(), entry.amendment().forms().end()};
}

Replica::Replica(Store& store, World& world, const Start& start)
    : store_(store),
      world_(world),
      ledger_(store.LoadLineage().compacted),
      grids_(start.grids ? start.grids : std::make_shared<GridShelf>(store)) {
  if (!start.chain.empty()) {
    start.chain.back()->LoadSummary(ledger_, *grids_);
    mark_ = {ledger_.size(), store_.EntryAt(ledger_.size()).SerializeAsString()};
    start.shows_chain ? Shelve(start.chain) : ledger_.Shelve(ledger_.size(), PagesOf(start.chain));
  }
  Follow(World::Seen::kNotYet, start.until, start.on_progress);
}

void Replica::Shelve(const Chain& chain) {
  const Revision last = chain.back()->label().last;
  std::vector<BrushTree::Removal> since;
  Ledger then(ledger_.compacted());
  then.Shelve(last, PagesOf(chain));
  for (const Revision seq : ledger_.ChangedAfter(last)) {
    if (const Ledger::Row row = then[seq]; row.pieces > 0) since.push_back({seq, row.bounds});
  }
  world_.Shelve(last, Segment::ShelvesOf(chain), since);
  ledger_.Shelve(last, PagesOf(chain));
}

// A curve can be thousands of pieces, and a grid megabytes, so they are compiled only once they are
// known to be in effect at the end. Likewise, however often a brush was undone and redone, only the
// outcome is applied.
void Replica::Follow(World::Seen seen, Revision until,
                     const std::function<void(Revision)>& on_progress) {
  store_.CheckHas(mark_);
  v1::LogFilter filter;
  filter.set_until_seq(std::min(store_.Newest(), until));
  if (filter.until_seq() == world_.snapshot().revision()) return;

  std::size_t sorted = 0;  // Keeps the list of a long replay short.
  store_.ForEachEntry(ledger_.size(), filter, [&](const v1::LogEntry& entry) {
    BlamingTheStore(ledger_.size() + 1, [&] {
      std::optional<Change> change;
      if (entry.has_brush() && !IsCostly(entry.brush())) change = ChangeOf(entry);
      Read(entry);
      if (on_progress) on_progress(entry.seq());
      if (change) return Queue(*std::move(change), seen);
      std::ranges::copy(BrushesOf(entry), std::back_inserter(unsettled_));
      if (unsettled_.size() < 2 * sorted + kMaxPageSize) return;
      SortOut(unsettled_);
      sorted = unsettled_.size();
    });
  });

  SortOut(unsettled_);
  std::vector<Revision> wanted;
  for (const Revision seq : unsettled_) {
    const Ledger::Row row = ledger_[seq];
    if (row.pieces > 0) Queue({seq}, seen);
    if (row.in_effect) wanted.push_back(row.form);
  }
  std::ranges::sort(wanted);
  Recall(wanted, mark_, [&](Change change) {
    if (on_progress) on_progress(change.seq);
    Queue(std::move(change), seen);
  });
  unsettled_ = std::vector<Revision>();
  Show(seen);
}

std::vector<BrushPiece> Replica::Compile(std::span<const v1::Brush> forms) const {
  std::vector<BrushPiece> pieces;
  for (const v1::Brush& form : forms) {
    std::vector<BrushPiece> own =
        CompileBrush(FromProto(form, form.has_stamp() ? grids_->Find(form.stamp()).grid : nullptr),
                     world_.definition().cell_size);
    if (forms.size() == 1) return own;
    std::ranges::move(own, std::back_inserter(pieces));
  }
  std::ranges::stable_sort(pieces, {}, &BrushPiece::part);
  return pieces;
}

Change Replica::ChangeOf(const v1::LogEntry& entry) const {
  if (entry.has_brush()) return {entry.seq(), Compile({&entry.brush(), 1})};
  return {entry.amendment().seq(), Compile(FormsOf(entry))};
}

void Replica::Read(const v1::LogEntry& entry) {
  ledger_.Add(entry);
  grids_->Note(entry);
  mark_.seq = entry.seq();
  entry.SerializeToString(&mark_.entry);
}

void Replica::Queue(Change change, World::Seen seen) {
  // Large steps, because each copies the part of the octree that it touches. With viewers there are
  // none, since a step must not end inside a batch.
  constexpr std::size_t kPiecesPerStep = 50'000;
  const Ledger::Row row = ledger_[change.seq];
  ledger_.SetPieces(change.seq, change.pieces);
  ready_pieces_ += change.pieces.size();
  ready_.push_back({row.pieces > 0 ? std::optional(row.bounds) : std::nullopt,
                    {std::move(change), row.changed}});
  if (seen == World::Seen::kNotYet && ready_pieces_ >= kPiecesPerStep) Show(seen);
}

// Of a brush's changes, the first says what the world has, and the last what it is to have.
void Replica::Show(World::Seen seen) {
  const auto seq_of = [](const Pending& pending) { return pending.arrival.change.seq; };
  std::ranges::stable_sort(ready_, {}, seq_of);
  std::vector<BrushTree::Removal> going;
  std::vector<World::Arrival> coming;
  for (std::size_t i = 0; i < ready_.size(); ++i) {
    const Revision seq = seq_of(ready_[i]);
    if (const auto& bounds = ready_[i].old_bounds) {
      const Ledger::Row row = ledger_[seq];
      going.push_back({seq, *bounds, row.changed, row.form != seq});
    }
    while (i + 1 < ready_.size() && seq_of(ready_[i + 1]) == seq) ++i;
    if (!ready_[i].arrival.change.pieces.empty()) coming.push_back(std::move(ready_[i].arrival));
  }
  ready_ = std::vector<Pending>();
  ready_pieces_ = 0;
  world_.Apply(ledger_.size(), going, coming, seen);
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

void Replica::Recall(std::span<const Revision> entries, const LogMark& mark,
                     const std::function<void(Change)>& take) const {
  Reread(entries, mark, [&](const v1::LogEntry& entry) {
    Change change{};
    BlamingTheStore(entry.seq(), [&] { change = ChangeOf(entry); });
    take(std::move(change));
  });
}

void Replica::Reread(std::span<const Revision> entries, const LogMark& mark,
                     const std::function<void(const v1::LogEntry&)>& take) const {
  // Reading a few entries in between is cheaper than another query.
  constexpr Revision kMaxGap = 16;
  while (!entries.empty()) {
    std::size_t run = 1;
    while (run < entries.size() && entries[run] - entries[run - 1] <= kMaxGap) ++run;
    v1::LogFilter filter;
    filter.set_until_seq(entries[run - 1]);
    store_.ForEachEntry(entries.front() - 1, filter, [&](const v1::LogEntry& entry) {
      if (entry.seq() != entries.front()) return;
      take(entry);
      entries = entries.subspan(1);
      --run;
    });
    if (run == 0) continue;
    store_.CheckHas(mark);
    throw StoreError(
        fmt::format("the store is damaged at log entry {}: it is missing", entries.front()));
  }
}

}  // namespace karst::inline replica
