// The Editor's undos, redos and reverts.
#include <fmt/format.h>

#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/batch.h"
#include "server/edit/edit_messages.h"
#include "server/edit/editor.h"
#include "server/sculpt/admin_materials.h"

namespace karst::inline edit {
namespace {

void CheckOwnWork(const Caller& caller, bool is_own) {
  if (is_own || caller.role == Role::kAdmin) return;
  throw Refusal(reason::kRoleTooLow,
                "permission denied: only an admin may take back another author's work");
}

}  // namespace

Editor::Plan Editor::PlanSwitch(const Caller& caller, const v1::UndoRequest& request,
                                bool asks_redo) {
  LogBatch batch = StartBatch(asks_redo ? "redo" : "undo", caller, request);
  return PlanChosen(caller, batch, caller.NameOr(request.author()), [&, asks_redo] {
    const v1::LogEntry entry = EntryAt(request.seq());
    if (entry.seq() > replica_.ledger().size()) CatchUp();
    CheckOwnWork(caller, caller.name == entry.author());
    const bool redo = asks_redo || entry.has_undo();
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

// An undo or redo, between its two turns.
struct Editor::Switch {
  const Caller& caller;
  LogBatch batch;
  std::string author;
  std::function<Choice()> choose;
  Choice chosen{};
  std::vector<Change> changes;     // For a redo, all that it brings.
  std::optional<Workbench> books;  // The terrain that `balance` is of, if it is measured.
  Balance balance;
  bool is_judged = false;
};

// In the writers' turn. Gives the receipt if this is a retry, which would find nothing left to do,
// and must not be refused for that.
std::variant<v1::Receipt, Editor::Choice> Editor::Choose(const Switch& task) {
  CatchUp();
  if (auto receipt = store_.FindReceipt(task.batch)) return *receipt;
  CheckStillWanted(task.caller);
  Choice choice = task.choose();
  CheckRights(task.caller, choice);
  return choice;
}

// Checks that need the brushes' pieces are made between two turns. They hold whatever lands
// meanwhile, since the brushes act at their old places in the log: it is as if that had come
// afterwards. Only a balance can be out of date.
Editor::Plan Editor::PlanChosen(const Caller& caller, const LogBatch& batch,
                                const std::string& author, std::function<Choice()> choose) {
  const auto task = std::make_shared<Switch>(Switch{caller, batch, author, std::move(choose)});
  const auto edition = rulebook_.now();
  const Leash leash(rulebook_, caller, world_.definition());
  const bool looks_at_all = edition->builders.measure || leash.rules() != BuilderRules() ||
                            (caller.role != Role::kAdmin && HasAdminMaterials(world_.definition()));
  Plan plan;
  Choice doubtful{};
  LogMark mark;
  std::size_t held = 0;
  InTurn([&] {
    const auto choice = Choose(*task);
    if (choice.index() == 0) return void(plan.receipt = std::get<v1::Receipt>(choice));
    doubtful = task->chosen = std::get<Choice>(choice);
    std::erase_if(doubtful.brushes, [&](Revision seq) {
      return !doubtful.redo && !looks_at_all &&
             !edition->regions.Touches(caller, world_.BoundsOf(seq));
    });
    if (doubtful.brushes.empty()) plan.receipt = FinishSwitch(*task, task->chosen);
    if (edition->builders.measure) task->books.emplace(world_.snapshot());
    mark = replica_.mark();
    held = replica_.ledger().PiecesBy(caller.NameOr(""));
  });
  if (plan.receipt) return plan;

  if (leash.rules().undo_seconds)
    leash.CheckAge(static_cast<double>(NowMs() - EntryAt(doubtful.brushes[0]).time_ms()) / 1000);
  if (doubtful.redo && caller.role != Role::kAdmin) caller.account->CheckRedoCredit();
  task->changes = RecallChecked(caller, doubtful, edition->regions, mark, held);
  const double cell_size = world_.definition().cell_size;
  const Aabb area = BoundsOfAll(task->changes);
  for (const Change& change : task->changes) {
    const Aabb box = BoundsOf(change.pieces);
    leash.CheckReach(Box{box.center() * cell_size, box.size() * (cell_size / 2)});
  }
  // An admin may be taking back a year's work.
  constexpr std::size_t kMostOneByOne = 1000;
  const std::size_t count = task->changes.size();
  const bool is_in_bulk = caller.role == Role::kAdmin && count > kMostOneByOne;
  if (task->books)
    task->balance =
        BalanceOfSwitch(*task->books, task->changes, doubtful.redo, is_in_bulk ? count : 1);

  task->is_judged = leash.rules().approval;
  v1::Proposal& proposal = plan.proposal;
  proposal.set_author(author);
  proposal.set_revision(mark.seq);
  *proposal.mutable_area() = InMetres(area, cell_size);
  (doubtful.redo ? proposal.mutable_redo() : proposal.mutable_undo())
      ->mutable_seqs()
      ->Add(task->chosen.brushes.begin(), task->chosen.brushes.end());
  AddBalance(task->balance, proposal);
  plan.commit = [this, task] {
    std::optional<v1::Receipt> receipt;
    InTurn([&] {
      const auto choice = Choose(*task);
      receipt = choice.index() == 0 ? std::get<v1::Receipt>(choice)
                                    : FinishSwitch(*task, std::get<Choice>(choice));
    });
    return receipt;
  };
  return plan;
}

// In the writers' turn. `still` is what the request names now.
std::optional<v1::Receipt> Editor::FinishSwitch(Switch& task, Choice still) {
  const std::vector<Revision>& chosen = task.chosen.brushes;
  std::erase_if(still.brushes,
                [&](Revision seq) { return !std::ranges::binary_search(chosen, seq); });
  if (!still.redo) task.changes.clear();
  for (const Revision seq : still.redo ? std::vector<Revision>() : still.brushes)
    task.changes.push_back({seq});
  std::erase_if(task.changes, [&](const Change& change) {
    return !std::ranges::binary_search(still.brushes, change.seq);
  });
  if (still.redo) CheckRoom(task.caller, task.changes);
  std::size_t pieces = 0;
  for (const Change& change : task.changes) pieces += change.pieces.size();

  std::optional<v1::Receipt> receipt;
  if (!task.books) receipt = CommitSwitch(task.batch, task.author, std::move(task.changes), {});
  task.batch.must_be_next = true;
  const auto holds = [&] {
    const auto is_unswitched = [&](Revision seq) {
      return replica_.ledger()[seq].in_effect != still.redo;
    };
    return std::ranges::all_of(chosen, is_unswitched) &&
           task.books->AgreesWith(world_.snapshot()) &&
           !(task.is_judged && HasEditedSince(task.author, task.books->snapshot().revision()));
  };
  for (int round = 0; !receipt && round < kMostRounds && holds(); ++round) {
    receipt = CommitSwitch(task.batch, task.author, task.changes, task.balance);
    if (!receipt) CatchUp();
  }
  // An admin pays nothing, or cleaning up after one builder would use up a day's credit.
  if (receipt && still.redo && task.caller.role != Role::kAdmin)
    task.caller.account->ChargeRedo(pieces);
  return receipt;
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

Editor::Plan Editor::PlanRevert(const Caller& caller, const v1::RevertRequest& request) {
  const v1::LogFilter& filter = request.filter();
  CheckFilter(filter);
  if (!filter.has_author())
    throw std::invalid_argument("filter.author must say whose work to revert");
  CheckOwnWork(caller, caller.name == filter.author());
  LogBatch batch = StartBatch("revert", caller, request);
  return PlanChosen(caller, batch, caller.NameOr(request.author()), [&] {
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
                                          const ProtectedRegions& regions, const LogMark& mark,
                                          std::size_t held) const {
  std::vector<Change> changes;
  replica_.Recall(choice.brushes, mark, [&](Change change) {
    Checkpoint();
    if (choice.redo) CheckHolding(caller, held += change.pieces.size());
    regions.Check(caller, change.pieces);
    changes.push_back(std::move(change));
  });
  if (caller.role != Role::kAdmin)
    RefuseAdminMaterial(AdminMaterialSwitched(world_.snapshot(), changes, choice.redo));
  return changes;
}

// Gives nothing if the batch had to be next, and another server was first.
std::optional<v1::Receipt> Editor::CommitSwitch(LogBatch batch, const std::string& author,
                                                std::vector<Change> changes,
                                                const Balance& balance) {
  constexpr std::size_t kMaxTargetsInEntry = 4096;
  if (changes.empty()) return v1::Receipt();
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
  AddBalance(balance, batch.records.front().entry);
  Sign(batch, author);
  return replica_.Commit(batch, std::move(changes));
}

}  // namespace karst::inline edit
