#include "server/edit/editor.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <chrono>
#include <unordered_set>

#include "server/access/names.h"
#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"
#include "server/sculpt/admin_materials.h"

namespace karst::inline edit {
namespace {

struct OutOfTime : std::exception {};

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
  throw Refusal(reason::kRoleTooLow,
                "permission denied: only an admin may take back another author's work");
}

// Nobody would learn that it was stored.
void CheckStillWanted(const Caller& caller) {
  if (caller.meter) caller.meter->CheckOpen();
}

// Whether `work` ended within so much processor time. Otherwise it was stopped.
bool FinishesWithin(double seconds, const std::function<void()>& work) try {
  const Overseer overseer([end = ThreadSeconds() + seconds, count = 0U]() mutable {
    if (++count % 64 == 0 && ThreadSeconds() > end) throw OutOfTime();
  });
  work();
  return true;
} catch (const OutOfTime&) {
  return false;
}

}  // namespace

Editor::Editor(Store& store, World& world, Forest& forest, const Limits& limits,
               const ProtectedRegions& regions, Pools& pools)
    : store_(store),
      world_(world),
      forest_(forest),
      limits_(limits),
      regions_(regions),
      replica_(store, world),
      pieces_(replica_.ledger().pieces()),
      jobs_(pools) {}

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
  Warn(request, world_.definition().cell_size, receipt);
  return receipt;
}

// In a busy place, a draft may be out of date every time. So after two, one that is quick is made
// with the turn held, against other servers too. A slow one would keep everybody waiting.
v1::Receipt Editor::SubmitAnew(const Caller& caller, const v1::SubmitRequest& request,
                               LogBatch& batch) {
  constexpr int kMostDrafts = 8;
  constexpr double kQuickSeconds = 0.04;
  caller.account->CheckEditCredit(request.brushes_size());
  CheckStroke(request.stroke(), caller.NameOr(request.author()));
  const Draft::Terms terms{caller,           limits_, regions_,
                           replica_.grids(), forest_, std::bind_front(&Store::EntryAt, &store_)};
  Draft::Notes notes{MemoryHold(caller.account)};
  std::unique_ptr<Draft> draft;  // The last one keeps its grids for the next.
  bool is_quick = false;
  const auto make_draft = [&] {
    const double start = ThreadSeconds();
    is_quick = false;
    draft = std::make_unique<Draft>(terms, request, world_.snapshot(), notes);
    is_quick = ThreadSeconds() - start < kQuickSeconds;
  };
  std::optional<v1::Receipt> receipt;
  const auto commit = [&] { receipt = CommitDraft(caller, request, *draft, batch); };
  for (int attempt = 1; attempt <= kMostDrafts; ++attempt) {
    if (attempt > 2 && is_quick) {
      InTurn([&] {
        store_.Reserve([&] {
          CatchUp();
          if (FinishesWithin(1.5 * kQuickSeconds, make_draft)) commit();
        });
      });
    } else {
      make_draft();
      InTurn(commit);
    }
    if (!receipt) continue;
    caller.account->ChargeEdit(draft->cost());
    return *receipt;
  }
  throw Refusal(reason::kOvertaken,
                "others kept changing the terrain that these brushes depend on; try again, with "
                "fewer of them at a time");
}

// Gives nothing if the draft is out of date.
std::optional<v1::Receipt> Editor::CommitDraft(const Caller& caller,
                                               const v1::SubmitRequest& request, Draft& draft,
                                               LogBatch& batch) {
  CheckStillWanted(caller);
  CheckRoom(caller, draft.changes());
  batch.must_be_next = draft.must_be_next();
  if (request.validate_only()) {
    v1::Receipt receipt;
    for (const Record& record : draft.RecordsFrom(0)) AddTaken(record.entry, receipt);
    Aabb area = BoundsOf(draft.changes().front().pieces);
    for (const Change& change : draft.changes()) area = area.Union(BoundsOf(change.pieces));
    *receipt.mutable_area() = InMetres(area, world_.definition().cell_size);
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
  return SwitchChosen(caller, batch, caller.NameOr(request.author()), [&] {
    const v1::LogEntry entry = EntryAt(request.seq());
    if (entry.seq() > replica_.ledger().size()) CatchUp();
    CheckOwnWork(caller, caller.name == entry.author());
    redo = redo || entry.has_undo();
    std::vector<Revision> targets =
        request.whole_stroke() ? BrushesOfStroke(entry) : BrushesOf(entry);
    std::erase_if(targets, [&](Revision seq) { return replica_.ledger()[seq].in_effect == redo; });
    if (targets.empty()) {
      throw Refusal(
          reason::kNothingToDo,
          fmt::format("the brushes of entry {} are {}", request.seq(),
                      redo ? "in effect, so there is nothing to redo" : "already undone"));
    }
    std::ranges::sort(targets);
    return Choice{redo, std::move(targets)};
  });
}

// Checks that need the brushes' pieces are made between two turns. They hold whatever lands
// meanwhile, since the brushes act at their old places in the log: it is as if that had come
// afterwards.
v1::Receipt Editor::SwitchChosen(const Caller& caller, LogBatch& batch, const std::string& author,
                                 const std::function<Choice()>& choose) {
  std::optional<v1::Receipt> receipt;
  const auto settle_choice = [&]() -> Choice {
    CatchUp();
    // A retry would find nothing left to do, and must not be refused for that.
    if ((receipt = store_.FindReceipt(batch))) return {};
    CheckStillWanted(caller);
    Choice choice = choose();
    CheckRights(caller, choice);
    return choice;
  };
  const auto undo = [&](std::span<const Revision> brushes) {
    std::vector<Change> changes;
    changes.reserve(brushes.size());
    for (const Revision seq : brushes) changes.push_back({seq});
    return CommitSwitch(batch, author, std::move(changes));
  };
  Choice chosen{};
  Choice doubtful{};
  LogMark mark;
  std::size_t held = 0;
  InTurn([&] {
    doubtful = chosen = settle_choice();
    const bool is_guarded = caller.role != Role::kAdmin && HasAdminMaterials(world_.definition());
    std::erase_if(doubtful.brushes, [&](Revision seq) {
      return !chosen.redo && !is_guarded && !regions_.Touches(caller, world_.BoundsOf(seq));
    });
    if (!receipt && doubtful.brushes.empty()) receipt = undo(chosen.brushes);
    mark = replica_.mark();
    held = replica_.ledger().PiecesBy(caller.NameOr(""));
  });
  if (receipt) return *receipt;

  // An admin pays nothing, or cleaning up after one builder would use up a day's credit.
  const bool pays = chosen.redo && caller.role != Role::kAdmin;
  if (pays) caller.account->CheckRedoCredit();
  std::vector<Change> changes = RecallChecked(caller, doubtful, mark, held);
  InTurn([&] {
    Choice still = settle_choice();
    if (receipt) return;
    std::erase_if(still.brushes,
                  [&](Revision seq) { return !std::ranges::binary_search(chosen.brushes, seq); });
    if (!chosen.redo) return void(receipt = undo(still.brushes));
    std::erase_if(changes, [&](const Change& change) {
      return !std::ranges::binary_search(still.brushes, change.seq);
    });
    CheckRoom(caller, changes);
    std::size_t pieces = 0;
    for (const Change& change : changes) pieces += change.pieces.size();
    receipt = CommitSwitch(batch, author, std::move(changes));
    if (pays) caller.account->ChargeRedo(pieces);
  });
  return receipt.value();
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
  return SwitchChosen(caller, batch, caller.NameOr(request.author()), [&] {
    const Ledger& ledger = replica_.ledger();
    const std::uint32_t author = ledger.AuthorNumber(filter.author());
    const double cell_size = world_.definition().cell_size;
    const Aabb area{FromProto(filter.area().min()), FromProto(filter.area().max())};
    const Revision last =
        filter.until_seq() == 0 ? ledger.size() : std::min(filter.until_seq(), ledger.size());
    std::vector<Revision> targets;
    for (Revision seq = std::min(request.after_seq(), last) + 1; seq <= last; ++seq) {
      const Ledger::Row& row = ledger[seq];
      if (!row.in_effect || row.author != author ||
          (filter.stroke() != 0 && row.stroke != filter.stroke()))
        continue;
      const Aabb& bounds = world_.BoundsOf(seq);
      if (!filter.has_area() || area.Touches({bounds.min * cell_size, bounds.max * cell_size}))
        targets.push_back(seq);
    }
    return Choice{/*redo=*/false, std::move(targets)};
  });
}

void Editor::CheckRights(const Caller& caller, const Choice& choice) const {
  if (caller.role == Role::kAdmin) return;
  const Ledger& ledger = replica_.ledger();
  const std::uint32_t own = ledger.AuthorNumber(caller.NameOr(""));
  for (const Revision seq : choice.brushes) {
    CheckOwnWork(caller, ledger[seq].author == own);
    if (!choice.redo || !ledger[seq].confiscated) continue;
    throw Refusal(
        reason::kRoleTooLow,
        fmt::format(
            "permission denied: an admin took entry {} away, so only an admin may restore it",
            seq));
  }
}

// The author has `held` pieces in effect.
std::vector<Change> Editor::RecallChecked(const Caller& caller, const Choice& choice,
                                          const LogMark& mark, std::size_t held) const {
  std::vector<Change> changes;
  replica_.Recall(choice.brushes, mark, [&](Change change) {
    Checkpoint();
    if (choice.redo) CheckHolding(caller, held += change.pieces.size());
    regions_.Check(caller, change.pieces);
    changes.push_back(std::move(change));
  });
  if (caller.role != Role::kAdmin)
    RefuseAdminMaterial(AdminMaterialSwitched(world_.snapshot(), changes, choice.redo));
  return changes;
}

v1::Receipt Editor::CommitSwitch(LogBatch& batch, const std::string& author,
                                 std::vector<Change> changes) {
  constexpr std::size_t kMaxTargetsInEntry = 4096;
  if (changes.empty()) return {};
  const bool redo = !changes.front().pieces.empty();
  const auto bounds = [&](const Change& c) {
    return redo ? BoundsOf(c.pieces) : world_.BoundsOf(c.seq);
  };
  for (std::size_t first = 0; first < changes.size(); first += kMaxTargetsInEntry) {
    Record& record = batch.records.emplace_back();
    v1::BrushList& list = *(redo ? record.entry.mutable_redo() : record.entry.mutable_undo());
    Aabb area = bounds(changes[first]);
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
    if (!ledger.Has(grid)) bytes += BytesOfBrushWith(*grid);
  }
  CheckHolding(caller, ledger.PiecesBy(caller.NameOr("")) + pieces);
  if (bytes == 0 || std::cmp_less((ledger.grid_bytes() + bytes) >> 20, limits_.max_grid_mib))
    return;
  throw LimitError(
      "this world has no room for more stamps or smoothing; undo some, or use other tools",
      "--max-grid-mib");
}

void Editor::CheckHolding(const Caller& caller, std::size_t pieces) const {
  if (caller.role == Role::kAdmin || std::cmp_less_equal(pieces, limits_.max_pieces_per_author))
    return;
  throw LimitError(
      fmt::format("you would have {} pieces of brushes in effect, and may have {}; undo "
                  "some of your work first",
                  pieces, limits_.max_pieces_per_author),
      "--max-pieces-per-author");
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
    throw Refusal(reason::kNoSuchEntry, fmt::format("the log has no entry {}; it has {} in all",
                                                    seq, world_.snapshot().revision()));
  }
  return entry;
}

void Editor::Follow() {
  InTurn([&] { CatchUp(); });
}

void Editor::Reach(Revision revision) {
  if (world_.snapshot().revision() >= revision) return;
  Follow();
  if (const Revision newest = world_.snapshot().revision(); newest < revision) {
    throw Refusal(reason::kUnknownRevision,
                  fmt::format("min_revision is {}, but the log ends at {}", revision, newest));
  }
}

// An outage may pass. An entry that cannot be read stays, and nothing after it can be shown.
void Editor::CatchUp() try { replica_.CatchUp(); } catch (const StoreError& error) {
  const std::scoped_lock lock(fault_mutex_);
  if (error.kind() == StoreError::Kind::kFailed) fault_ = error;
  throw;
}

void Editor::InTurn(const std::function<void()>& write) try {
  // Each world counts as one client, which has one thread at a time.
  jobs_.Await(Task::kWriting, reinterpret_cast<ClientId>(this), [&] {
    if (const auto error = fault()) throw Refusal(reason::kStoreLost, error->status().message);
    write();
    pieces_ = replica_.ledger().pieces();
  });
} catch (const StoreError& error) {
  const std::scoped_lock lock(fault_mutex_);
  if (error.kind() == StoreError::Kind::kForked) fault_ = error;
  throw;
}

std::optional<StoreError> Editor::fault() const {
  const std::scoped_lock lock(fault_mutex_);
  return fault_;
}

}  // namespace karst::inline edit
