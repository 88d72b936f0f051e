#include "server/edit/editor.h"

#include <fmt/format.h>

#include <unordered_set>

#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/batch.h"
#include "server/edit/edit_messages.h"

namespace karst::inline edit {
namespace {

struct OutOfTime : std::exception {};

Caller AuthorOf(Caller sender, const v1::SubmitRequest& request) {
  if (request.on_behalf_of().empty()) return sender;
  if (sender.role != Role::kAdmin) {
    throw Refusal(reason::kRoleTooLow,
                  "permission denied: only an admin may edit on behalf of another");
  }
  CheckName(request.on_behalf_of(), "on_behalf_of");
  sender.name = request.on_behalf_of();
  return sender;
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
               const Rulebook& rulebook, Pools& pools, Index::Settings index)
    : store_(store),
      world_(world),
      forest_(forest),
      limits_(limits),
      rulebook_(rulebook),
      index_(store, world.shared_definition(), std::move(index)),
      replica_(store, world, index_.start()),
      opened_at_(replica_.ledger().size()),
      pieces_(replica_.ledger().pieces()),
      jobs_(pools),
      keeper_(index_, replica_, world, std::bind_front(&Editor::InTurn, this), pools) {}

v1::Receipt Editor::Submit(const Caller& sender, const v1::SubmitRequest& request) {
  const Caller caller = AuthorOf(sender, request);
  LogBatch batch = StartSubmission(caller, request);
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
  return Completed(receipt, caller, request);
}

LogBatch Editor::StartSubmission(const Caller& caller, const v1::SubmitRequest& request) const {
  if (request.brushes().empty()) throw std::invalid_argument("the batch has no brushes");
  CheckCount(request.brushes_size(), limits_.max_batch, "brushes", "--max-batch");
  return StartBatch("submit", caller, request);
}

v1::Receipt Editor::Completed(v1::Receipt receipt, const Caller& caller,
                              const v1::SubmitRequest& request) const {
  if ((request.measure() || KeepsBooks(caller, request)) && !request.validate_only()) {
    v1::LogFilter filter;
    filter.set_until_seq(receipt.last_seq());
    store_.ForEachEntry(receipt.first_seq() - 1, filter, [&](const v1::LogEntry& entry) {
      AddVolumes(entry.taken(), *receipt.mutable_taken());
    });
  }
  Warn(request, world_.definition().cell_size, receipt);
  return receipt;
}

// An admin's own work can be vast, so that is measured only on request.
bool Editor::KeepsBooks(const Caller& caller, const v1::SubmitRequest& request) const {
  return rulebook_.now()->builders.measure &&
         (caller.role != Role::kAdmin || request.measure() || !request.on_behalf_of().empty());
}

Draft::Terms Editor::Admit(const Caller& caller, const v1::SubmitRequest& request) const {
  caller.account->CheckEditCredit(request.brushes_size());
  CheckStroke(request.stroke(), caller.NameOr(request.author()));
  return {caller,
          limits_,
          rulebook_.now(),
          Leash(rulebook_, caller, world_.definition()),
          KeepsBooks(caller, request),
          replica_.grids(),
          forest_,
          std::bind_front(&Store::EntryAt, &store_)};
}

Editor::Plan Editor::PlanSubmit(const Caller& sender, const v1::SubmitRequest& request) {
  struct Work {
    Caller caller;
    LogBatch batch;
    Draft::Notes notes{MemoryHold(caller.account)};
    std::optional<Draft> draft;
  };
  const auto work = std::make_shared<Work>(AuthorOf(sender, request));
  const Caller& caller = work->caller;
  work->batch = StartSubmission(caller, request);
  if (const auto earlier = store_.FindReceipt(work->batch))
    return {Completed(*earlier, caller, request)};
  Draft& draft =
      work->draft.emplace(Admit(caller, request), request, world_.snapshot(), work->notes);
  caller.account->ChargeEdit(draft.cost());  // Even if it is refused, the game has had the work.

  Plan plan;
  v1::Proposal& proposal = plan.proposal;
  proposal.set_author(caller.NameOr(request.author()));
  proposal.set_revision(draft.revision());
  *proposal.mutable_area() = InMetres(BoundsOfAll(draft.changes()), world_.definition().cell_size);
  for (const auto& [entry, area] : draft.RecordsFrom(0)) {
    v1::Brush& brush = *proposal.add_brushes() = entry.brush();
    brush.clear_smoothed();
    brush.clear_spared();
    if (brush.has_stamp()) brush.mutable_stamp()->clear_grid();
    AddVolumes(entry.taken(), *proposal.mutable_taken());
    AddVolumes(entry.placed(), *proposal.mutable_placed());
    AddVolumes(entry.replaced(), *proposal.mutable_replaced());
  }
  plan.commit = [this, work, &request]() -> std::optional<v1::Receipt> {
    std::optional<v1::Receipt> receipt;
    InTurn([&] {
      receipt = CommitDraft(work->caller, request, *work->draft, work->batch, /*is_judged=*/true);
    });
    if (!receipt) return std::nullopt;
    return Completed(*receipt, work->caller, request);
  };
  return plan;
}

v1::Receipt Editor::CarryOut(const std::function<Plan()>& make_plan) {
  for (int attempt = 0; attempt < kMostPlans; ++attempt) {
    const Plan plan = make_plan();
    if (auto receipt = plan.receipt ? plan.receipt : plan.commit()) return *receipt;
  }
  throw Overtaken();
}

Refusal Editor::Overtaken() {
  return {reason::kOvertaken,
          "others kept changing the terrain that these brushes depend on; try again, with fewer of "
          "them at a time"};
}

// In a busy place, a draft may be out of date every time. So after two, one that is quick is made
// with the turn held, against other servers too. A slow one would keep everybody waiting.
v1::Receipt Editor::SubmitAnew(const Caller& caller, const v1::SubmitRequest& request,
                               LogBatch& batch) {
  constexpr double kQuickSeconds = 0.04;
  const Draft::Terms terms = Admit(caller, request);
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
  const auto commit = [&] {
    receipt = CommitDraft(caller, request, *draft, batch, /*is_judged=*/false);
  };
  for (int attempt = 1; attempt <= kMostPlans; ++attempt) {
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
  throw Overtaken();
}

// Gives nothing if the draft is out of date.
std::optional<v1::Receipt> Editor::CommitDraft(const Caller& caller,
                                               const v1::SubmitRequest& request, Draft& draft,
                                               LogBatch& batch, bool is_judged) {
  CheckStillWanted(caller);
  CheckRoom(caller, draft.changes());
  batch.must_be_next = draft.must_be_next() || is_judged;
  if (request.validate_only()) {
    v1::Receipt receipt;
    for (const Record& record : draft.RecordsFrom(0))
      AddVolumes(record.entry.taken(), *receipt.mutable_taken());
    *receipt.mutable_area() = InMetres(BoundsOfAll(draft.changes()), world_.definition().cell_size);
    return receipt;
  }
  for (const Change& change : draft.changes()) {
    if (const auto survey = SurveyOfDab(change.pieces)) dab_bans_.Check(survey->bounds);
  }
  if (!batch.must_be_next) {
    batch.records = std::move(draft.RecordsFrom(0));
    Sign(batch, caller.NameOr(request.author()), request.stroke());
    return replica_.Commit(batch, draft.TakeChanges());
  }
  for (int round = 0; round < kMostRounds && draft.HoldsFor(world_.snapshot()); ++round) {
    if (is_judged && HasEditedSince(caller.NameOr(request.author()), draft.revision())) break;
    batch.records = draft.RecordsFrom(replica_.ledger().size() + 1);
    Sign(batch, caller.NameOr(request.author()), request.stroke());
    if (auto receipt = replica_.Commit(batch, draft.changes())) return receipt;
    CatchUp();
  }
  return std::nullopt;
}

void Editor::Restore(std::span<const Aabb> boxes, Revision revision, const std::string& author) {
  const double cell_size = world_.definition().cell_size;
  InTurn([&] {
    for (int round = 0; round < kMostRounds; ++round) {
      CatchUp();
      const Snapshot now = world_.snapshot();
      LogBatch batch{.must_be_next = true};
      std::vector<Change> changes;
      for (const Aabb& box : boxes) {
        if (std::max(now.brushes().LastChange(box), now.object_edits().LastChange(box)) > revision)
          continue;
        Record& record = batch.records.emplace_back(Record{{}, InMetres(box, cell_size)});
        v1::Brush& brush = *record.entry.mutable_brush();
        brush.set_op(v1::OP_RESTORE);
        *brush.mutable_box()->mutable_center() = ToProto(box.center() * cell_size);
        *brush.mutable_box()->mutable_half_extents() = ToProto(box.size() * (cell_size / 2));
        changes.push_back({0, replica_.Compile({&brush, 1})});
      }
      Sign(batch, author);
      if (changes.empty() || replica_.Commit(batch, std::move(changes))) return;
    }
    throw Overtaken();
  });
}

void Editor::CheckStroke(Revision stroke, const std::string& author) const {
  if (stroke == 0) return;
  const v1::LogEntry first = EntryAt(stroke);
  if (!first.has_brush() || first.stroke() != first.seq() || first.author() != author) {
    throw std::invalid_argument(
        fmt::format("entry {} does not start a stroke of brushes by this author", stroke));
  }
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
    if (!ledger.Has(change.grid_source, caller.NameOr("")))
      pieces += PiecesOfGrid(BytesOfBrushWith(*grid));
    if (!ledger.Has(change.grid_source)) bytes += BytesOfBrushWith(*grid);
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
  if (entry.change_case() == v1::LogEntry::CHANGE_NOT_SET && seq > 0 && seq <= compacted())
    throw Compacted(fmt::format("entry {}", seq), compacted());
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
    keeper_.Notice();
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
