#include "server/edit/editor.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <chrono>
#include <unordered_set>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"

namespace karst {
namespace {

std::int64_t NowMs() {
  return std::chrono::duration_cast<std::chrono::milliseconds>(
             std::chrono::system_clock::now().time_since_epoch())
      .count();
}

template <typename Request>
LogBatch StartBatch(std::string_view verb, const Caller& caller, const Request& request) {
  constexpr std::size_t kMaxIdBytes = 128;
  if (request.request_id().size() > kMaxIdBytes) {
    throw std::invalid_argument(fmt::format("request_id has {} bytes; the limit is {}",
                                            request.request_id().size(), kMaxIdBytes));
  }
  CheckName(request.author(), "author");
  const std::string bytes = std::string(verb) + caller.NameOr("") + request.SerializeAsString();
  return {.request_id = request.request_id(), .digest = XXH64(bytes.data(), bytes.size(), 0)};
}

void Sign(LogBatch& batch, const std::string& author, Revision stroke = 0) {
  for (Record& record : batch.records) {
    record.entry.set_author(author);
    record.entry.set_time_ms(NowMs());
    record.entry.set_stroke(stroke);
  }
}

// Keeps the receipt's volumes in order of material.
void AddTaken(const v1::LogEntry& entry, v1::Receipt& receipt) {
  auto& sums = *receipt.mutable_taken();
  for (const v1::Volume& volume : entry.taken()) {
    const auto sum = std::ranges::find(sums, volume.material(), &v1::Volume::material);
    if (sum != sums.end()) {
      sum->set_cubic_metres(sum->cubic_metres() + volume.cubic_metres());
      continue;
    }
    *sums.Add() = volume;
    std::sort(sums.begin(), sums.end(),
              [](auto& a, auto& b) { return a.material() < b.material(); });
  }
}

void CheckOwnWork(const Caller& caller, bool is_own) {
  if (is_own || caller.role == Role::kAdmin) return;
  throw Refusal(StatusCode::kPermissionDenied,
                "permission denied: only an admin may take back another author's work");
}

}  // namespace

Editor::Editor(Store& store, World& world, const Limits& limits, const ProtectedRegions& regions)
    : store_(store),
      world_(world),
      limits_(limits),
      regions_(regions),
      replica_(store, world),
      pieces_(replica_.ledger().pieces()) {}

v1::Receipt Editor::Submit(const Caller& caller, const v1::SubmitRequest& request) {
  if (request.brushes().empty()) throw std::invalid_argument("the batch has no brushes");
  CheckCount(request.brushes_size(), limits_.max_batch, "brushes", "--max-batch");
  LogBatch batch = StartBatch("submit", caller, request);
  v1::Receipt receipt;
  try {
    receipt = SubmitAnew(caller, request, batch);
  } catch (const StoreError&) {
    throw;
  } catch (const std::exception&) {
    // The retry of a batch that was committed costs nothing, so no limit stands in its way. Nor
    // does the terrain that it has made.
    const auto earlier = request.validate_only() ? std::nullopt : store_.FindReceipt(batch);
    if (!earlier) throw;
    receipt = *earlier;
  }
  if (request.measure() && !request.validate_only()) {
    v1::LogFilter filter;
    filter.set_until_seq(receipt.last_seq());
    replica_.ForEachEntry(receipt.first_seq() - 1, filter,
                          [&](const v1::LogEntry& entry) { AddTaken(entry, receipt); });
  }
  return receipt;
}

// In a busy place, a draft may be out of date every time. So a short batch has its last made with
// the turn held, against other servers too. A long one would keep everybody waiting.
v1::Receipt Editor::SubmitAnew(const Caller& caller, const v1::SubmitRequest& request,
                               LogBatch& batch) {
  constexpr int kDrafts = 3;
  constexpr int kShortBatch = 8;
  caller.account->CheckEditCredit(request.brushes_size());
  CheckStroke(request.stroke(), caller.NameOr(request.author()));
  for (int attempt = 1; attempt <= kDrafts; ++attempt) {
    std::optional<Draft> draft;
    const auto make_draft = [&] {
      draft.emplace(Draft::Terms{caller, limits_, regions_, replica_.grids(), forest_,
                                 std::bind_front(&Store::EntryAt, &store_), attempt > 1},
                    request, world_.snapshot());
    };
    const bool holds_turn = attempt == kDrafts && request.brushes_size() <= kShortBatch;
    if (!holds_turn) make_draft();
    std::optional<v1::Receipt> receipt;
    const auto commit = [&] { receipt = CommitDraft(caller, request, *draft, batch); };
    InTurn([&] {
      if (holds_turn) {
        store_.Reserve([&] {
          CatchUp();
          make_draft();
          commit();
        });
      } else {
        commit();
      }
      return v1::Receipt();
    });
    if (receipt) return *receipt;
  }
  throw Refusal(StatusCode::kAborted,
                "others kept changing the terrain that these brushes depend on; try again, with "
                "fewer of them at a time");
}

// Gives nothing if the draft is out of date.
std::optional<v1::Receipt> Editor::CommitDraft(const Caller& caller,
                                               const v1::SubmitRequest& request, Draft& draft,
                                               LogBatch& batch) {
  CheckRoom(caller, draft.changes());
  batch.must_be_next = draft.must_be_next();
  if (request.validate_only()) {
    v1::Receipt receipt;
    for (const Record& record : draft.RecordsFrom(0)) AddTaken(record.entry, receipt);
    return receipt;
  }
  if (!batch.must_be_next) {
    batch.records = std::move(draft.RecordsFrom(0));
    Sign(batch, caller.NameOr(request.author()), request.stroke());
    return replica_.Commit(batch, draft.TakeChanges());
  }
  // Each round that is lost means that another server has written.
  constexpr int kMostRounds = 32;
  for (int round = 0; round < kMostRounds && draft.HoldsFor(world_.snapshot()); ++round) {
    batch.records = draft.RecordsFrom(replica_.ledger().size() + 1);
    Sign(batch, caller.NameOr(request.author()), request.stroke());
    if (auto receipt = replica_.Commit(batch, draft.changes())) return receipt;
    CatchUp();
  }
  return std::nullopt;
}

void Editor::CheckStroke(Revision stroke, const std::string& author) const {
  if (stroke == 0) return;
  const v1::LogEntry first = EntryAt(stroke);
  if (!first.has_brush() || first.stroke() != first.seq() || first.author() != author) {
    throw std::invalid_argument(
        fmt::format("entry {} does not start a stroke of brushes by this author", stroke));
  }
}

v1::Receipt Editor::Switch(const Caller& caller, const v1::UndoRequest& request, bool redo) {
  LogBatch batch = StartBatch(redo ? "redo" : "undo", caller, request);
  return InTurn([&] {
    CatchUp();
    // A retry would find nothing left to do, and must not be refused for that.
    if (const auto receipt = store_.FindReceipt(batch)) return *receipt;

    const v1::LogEntry entry = EntryAt(request.seq());
    if (entry.seq() > replica_.ledger().size()) CatchUp();
    CheckOwnWork(caller, caller.name == entry.author());
    redo = redo || entry.has_undo();
    std::vector<Revision> targets =
        request.whole_stroke() ? BrushesOfStroke(entry) : BrushesOf(entry);
    std::erase_if(targets, [&](Revision seq) { return replica_.ledger()[seq].in_effect == redo; });
    if (targets.empty()) {
      throw Refusal(
          StatusCode::kFailedPrecondition,
          fmt::format("the brushes of entry {} are {}", request.seq(),
                      redo ? "in effect, so there is nothing to redo" : "already undone"));
    }
    std::ranges::sort(targets);
    return CommitSwitch(batch, caller.NameOr(request.author()),
                        redo ? CheckedRedo(caller, targets) : CheckedUndo(caller, targets));
  });
}

std::vector<Revision> Editor::BrushesOfStroke(const v1::LogEntry& member) const {
  const Ledger& ledger = replica_.ledger();
  std::vector<Revision> entries;
  for (Revision seq = std::max<Revision>(member.stroke(), 1); seq <= ledger.size(); ++seq) {
    if (ledger[seq].stroke == member.stroke()) entries.push_back(seq);
  }
  if (member.has_brush() || entries.empty()) return entries;

  // A stroke of undos or redos is one batch.
  v1::LogFilter filter;
  filter.set_until_seq(entries.back());
  std::vector<Revision> brushes;
  replica_.ForEachEntry(entries.front() - 1, filter, [&](const v1::LogEntry& entry) {
    std::ranges::copy(BrushesOf(entry), std::back_inserter(brushes));
  });
  return brushes;
}

v1::Receipt Editor::Revert(const Caller& caller, const v1::RevertRequest& request) {
  const v1::LogFilter& filter = request.filter();
  CheckFilter(filter);
  if (!filter.has_author())
    throw std::invalid_argument("filter.author must say whose work to revert");
  CheckOwnWork(caller, caller.name == filter.author());
  LogBatch batch = StartBatch("revert", caller, request);
  return InTurn([&] {
    CatchUp();
    if (const auto receipt = store_.FindReceipt(batch)) return *receipt;

    const Ledger& ledger = replica_.ledger();
    const std::uint32_t author = ledger.AuthorNumber(filter.author());
    const double cell_size = world_.definition().cell_size;
    const CellBox area{FromProto(filter.area().min()), FromProto(filter.area().max())};
    const Revision last =
        filter.until_seq() == 0 ? ledger.size() : std::min(filter.until_seq(), ledger.size());
    std::vector<Revision> targets;
    for (Revision seq = std::min(request.after_seq(), last) + 1; seq <= last; ++seq) {
      const Ledger::Row& row = ledger[seq];
      if (!row.in_effect || row.author != author ||
          (filter.stroke() != 0 && row.stroke != filter.stroke()))
        continue;
      const CellBox& bounds = world_.BoundsOf(seq);
      if (!filter.has_area() || area.Touches({bounds.min * cell_size, bounds.max * cell_size}))
        targets.push_back(seq);
    }
    if (targets.empty()) return v1::Receipt();
    return CommitSwitch(batch, caller.NameOr(request.author()), CheckedUndo(caller, targets));
  });
}

// An admin pays nothing for either, or cleaning up after one builder would use up a day's credit.
std::vector<Change> Editor::CheckedUndo(const Caller& caller,
                                        std::span<const Revision> targets) const {
  const Ledger& ledger = replica_.ledger();
  if (caller.role != Role::kAdmin) {
    const std::uint32_t own = ledger.AuthorNumber(caller.NameOr(""));
    std::size_t pieces = 0;
    std::vector<Revision> near_regions;
    for (const Revision seq : targets) {
      CheckOwnWork(caller, ledger[seq].author == own);
      pieces += ledger[seq].pieces;
      if (regions_.Touches(caller, world_.BoundsOf(seq))) near_regions.push_back(seq);
    }
    caller.account->CheckEditCredit(pieces);
    caller.account->ChargeEdit(pieces);
    replica_.Recall(near_regions,
                    [&](const Change& change) { regions_.Check(caller, change.pieces); });
  }
  std::vector<Change> changes;
  changes.reserve(targets.size());
  for (const Revision seq : targets) changes.push_back({seq});
  return changes;
}

std::vector<Change> Editor::CheckedRedo(const Caller& caller,
                                        std::span<const Revision> targets) const {
  const Ledger& ledger = replica_.ledger();
  const bool pays = caller.role != Role::kAdmin;
  if (pays) {
    const std::uint32_t own = ledger.AuthorNumber(caller.NameOr(""));
    for (const Revision seq : targets) {
      CheckOwnWork(caller, ledger[seq].author == own);
      if (!ledger[seq].confiscated) continue;
      throw Refusal(
          StatusCode::kPermissionDenied,
          fmt::format(
              "permission denied: an admin took entry {} away, so only an admin may restore it",
              seq));
    }
    caller.account->CheckEditCredit(targets.size());
  }
  std::vector<Change> changes;
  std::size_t pieces = 0;
  std::unordered_set<const Grid*> grids;
  replica_.Recall(targets, [&](Change change) {
    const Grid* grid = GridOf(change.pieces).get();
    const bool is_new =
        grid != nullptr && grids.insert(grid).second && !ledger.Has(grid, caller.NameOr(""));
    const std::size_t cost = change.pieces.size() + (is_new ? PiecesOfGrid(*grid) : 0);
    if (pays) caller.account->ChargeEdit(cost);
    CheckHolding(caller, pieces += cost);
    regions_.Check(caller, change.pieces);
    changes.push_back(std::move(change));
  });
  CheckRoom(caller, changes);
  return changes;
}

v1::Receipt Editor::CommitSwitch(LogBatch& batch, const std::string& author,
                                 std::vector<Change> changes) {
  constexpr std::size_t kMaxTargetsInEntry = 4096;
  const bool redo = !changes.front().pieces.empty();
  const auto bounds = [&](const Change& c) {
    return redo ? BoundsOf(c.pieces) : world_.BoundsOf(c.seq);
  };
  for (std::size_t first = 0; first < changes.size(); first += kMaxTargetsInEntry) {
    Record& record = batch.records.emplace_back();
    v1::BrushList& list = *(redo ? record.entry.mutable_redo() : record.entry.mutable_undo());
    CellBox area = bounds(changes[first]);
    for (std::size_t i = first; i < std::min(first + kMaxTargetsInEntry, changes.size()); ++i) {
      list.add_seqs(changes[i].seq);
      area = area.Union(bounds(changes[i]));
    }
    record.area = InMetres(area, world_.definition().cell_size);
  }
  Sign(batch, author);
  return *replica_.Commit(batch, std::move(changes));
}

// One chunk may need every grid in the world, and they must fit into one texture.
void Editor::CheckRoom(const Caller& caller, std::span<const Change> changes) const {
  const Ledger& ledger = replica_.ledger();
  std::size_t pieces = 0;
  std::size_t bytes = 0;
  std::unordered_set<const Grid*> grids;
  for (const Change& change : changes) {
    pieces += change.pieces.size();
    const Grid* grid = GridOf(change.pieces).get();
    if (grid == nullptr || !grids.insert(grid).second) continue;
    if (!ledger.Has(grid, caller.NameOr(""))) pieces += PiecesOfGrid(*grid);
    if (!ledger.Has(grid)) bytes += grid->bytes();
  }
  CheckHolding(caller, pieces);
  if (bytes == 0 || std::cmp_less((ledger.grid_bytes() + bytes) >> 20, limits_.max_grid_mib))
    return;
  throw LimitError(fmt::format(
      "the grids of all stamps and smoothing would pass the limit of {} MiB set by --max-grid-mib",
      limits_.max_grid_mib));
}

void Editor::CheckHolding(const Caller& caller, std::size_t more_pieces) const {
  if (caller.role == Role::kAdmin) return;
  const std::size_t pieces = replica_.ledger().PiecesBy(caller.NameOr("")) + more_pieces;
  if (std::cmp_less_equal(pieces, limits_.max_pieces_per_author)) return;
  throw LimitError(
      fmt::format("this author would have {} pieces of brushes in effect; the limit set by "
                  "--max-pieces-per-author is {}",
                  pieces, limits_.max_pieces_per_author));
}

v1::LogPage Editor::List(v1::ListLogRequest request) const {
  CheckFilter(request.filter());
  if (request.page_size() == 0 || request.page_size() > kMaxPageSize)
    request.set_page_size(kMaxPageSize);
  return store_.List(request);
}

v1::LogEntry Editor::EntryAt(Revision seq) const {
  v1::LogEntry entry = store_.EntryAt(seq);
  if (entry.seq() == 0) {
    throw Refusal(StatusCode::kNotFound, fmt::format("the log has no entry {}; it has {} in all",
                                                     seq, world_.snapshot().revision()));
  }
  return entry;
}

void Editor::Follow() {
  InTurn([&] {
    CatchUp();
    return v1::Receipt();
  });
}

void Editor::Reach(Revision revision) {
  if (world_.snapshot().revision() >= revision) return;
  Follow();
  if (const Revision newest = world_.snapshot().revision(); newest < revision) {
    throw Refusal(StatusCode::kOutOfRange,
                  fmt::format("min_revision is {}, but the log ends at {}", revision, newest));
  }
}

// An outage may pass. An entry that cannot be read stays, and nothing after it can be shown.
void Editor::CatchUp() try { replica_.CatchUp(); } catch (const StoreError& error) {
  const std::scoped_lock lock(fault_mutex_);
  if (error.kind() == StoreError::Kind::kFailed) fault_ = error;
  throw;
}

v1::Receipt Editor::InTurn(const std::function<v1::Receipt()>& write) try {
  const std::scoped_lock lock(turn_);
  if (const auto reason = fault()) throw Refusal(StatusCode::kUnavailable, *reason);
  v1::Receipt receipt = write();
  pieces_ = replica_.ledger().pieces();
  return receipt;
} catch (const StoreError& error) {
  const std::scoped_lock lock(fault_mutex_);
  if (error.kind() == StoreError::Kind::kForked) fault_ = error;
  throw;
}

std::optional<std::string> Editor::fault() const {
  const std::scoped_lock lock(fault_mutex_);
  return fault_ ? std::optional<std::string>(fault_->what()) : std::nullopt;
}

}  // namespace karst
