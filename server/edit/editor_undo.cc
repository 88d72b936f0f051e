// The Editor's undos, redos, reverts and rollbacks.
#include <fmt/format.h>

#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/batch.h"
#include "server/edit/edit_messages.h"
#include "server/edit/editor.h"
#include "server/sculpt/admin_materials.h"
#include "server/undo/records.h"
#include "server/undo/rework.h"

namespace karst::inline edit {
namespace {

void CheckOwnWork(const Caller& caller, bool is_own) {
  if (is_own || caller.role == Role::kAdmin) return;
  throw Refusal(reason::kRoleTooLow,
                "permission denied: only an admin may take back another author's work");
}

void CheckRights(const Caller& caller, const Ledger& ledger, const Choice& choice) {
  if (caller.role == Role::kAdmin) return;
  const std::uint32_t own = ledger.AuthorNumber(caller.NameOr(""));
  for (const Switch& each : choice.switches) {
    if (each.in_effect == each.was_in_effect) continue;
    CheckOwnWork(caller, ledger[each.seq].author == own);
    if (!each.in_effect || !ledger[each.seq].confiscated) continue;
    throw Refusal(
        reason::kRoleTooLow,
        fmt::format(
            "permission denied: an admin took entry {} away, so only an admin may restore it",
            each.seq));
  }
}

}  // namespace

// One request. Its brushes are chosen in a turn. If their pieces are needed, those are read and
// checked outside it, and it is stored in a second turn, unless that work is out of date.
class Editor::Undoing {
 public:
  struct Request {
    const Caller& caller;
    LogBatch batch;
    std::string author;
    std::function<Choice()> choose;
  };

  static Plan Start(Editor& editor, Request request) {
    // An admin must be able to clean up, however much lies on top.
    if (request.caller.role == Role::kAdmin && request.caller.meter)
      request.caller.meter->WaiveLimit();
    const auto task = std::make_shared<Undoing>(editor, std::move(request));
    Plan plan{task->Prepare()};
    if (plan.receipt) return plan;
    plan.proposal = task->Proposal();
    // A game must judge it afresh. With none, the dabs that were worked out need not be again.
    plan.commit = [task]() -> std::optional<v1::Receipt> {
      const std::optional<v1::Receipt> receipt = task->Commit();
      return receipt || task->is_judged() ? receipt : task->Insist();
    };
    return plan;
  }

  Undoing(Editor& editor, Request request)
      : editor_(editor),
        replica_(editor.replica_),
        ledger_(replica_.ledger()),
        request_(std::move(request)),
        caller_(request_.caller) {}

 private:
  bool is_judged() const { return leash_.rules().approval; }

  v1::Receipt Insist() {
    std::list<DabBans::Ban> bans;
    for (int attempt = 1; attempt < kMostPlans; ++attempt) {
      if (const std::optional<Aabb> area = Area()) bans.emplace_back(editor_.dab_bans_, *area);
      std::optional<v1::Receipt> receipt = Prepare();
      if (receipt || (receipt = Commit())) return *receipt;
    }
    throw Overtaken();
  }

  // Gives the receipt if there is no more to do.
  std::optional<v1::Receipt> Prepare() {
    std::optional<v1::Receipt> receipt;
    editor_.InTurn([&] {
      for (int round = 0; round < kMostRounds && !(receipt = Choose()) && needs_no_pieces();
           ++round) {
        if ((receipt = Store())) break;
      }
    });
    if (receipt) return receipt;
    SettleForms(choice_, *archive_);
    RecallPieces();
    CheckPieces();
    const auto is_protected = [&](const Aabb& box) {
      return edition_->regions.Touches(caller_, box);
    };
    reworker_.Rework(choice_, {*archive_, *dabs_ground_, std::bind_front(&Undoing::RowOf, this),
                               std::bind_front(&Undoing::MayDiffer, this), is_protected});
    if (choice_.switches.empty()) return Idle();
    if (caller_.role != Role::kAdmin)
      RefuseAdminMaterial(AdminMaterialReplaced(archive_->snapshot, Replacements()));
    if (caller_.role != Role::kAdmin && Cost() > 0) caller_.account->CheckRedoCredit();
    if (edition_->builders.measure) Measure();
    return std::nullopt;
  }

  // In the turn. A retry would find nothing left to do, and must not be refused for that.
  std::optional<v1::Receipt> Choose() {
    editor_.CatchUp();
    if (auto receipt = editor_.store_.FindReceipt(request_.batch)) return receipt;
    CheckStillWanted(caller_);
    const Snapshot now = editor_.world_.snapshot();
    if (!IsGroundOfDabsAsItWas(now)) reworker_.Forget();
    choice_ = request_.choose();
    CheckRights(caller_, ledger_, choice_);
    if (choice_.switches.empty()) return Idle();

    const bool looks_at_all = edition_->builders.measure || leash_.rules() != BuilderRules() ||
                              (caller_.role != Role::kAdmin && HasAdminMaterials(now.definition()));
    doubtful_.clear();
    for (const Switch& each : choice_.switches) {
      const Aabb bounds = ledger_[each.seq].bounds;
      const bool is_under_a_dab = choice_.exact_until != UINT64_MAX &&
                                  now.dabs().LastChange(bounds.Grown(kMaxBlendCells)) > each.seq;
      if (looks_at_all || !each.undoes() || each.is_cut || each.form != each.old_form ||
          is_under_a_dab || edition_->regions.Touches(caller_, bounds))
        doubtful_.push_back(each.seq);
    }
    archive_.emplace(Archive{replica_, replica_.mark(), now});
    dabs_ground_.emplace(now);
    last_switch_ = ledger_.last_switch();
    held_ = ledger_.PiecesBy(caller_.NameOr(""));
    return std::nullopt;
  }

  bool needs_no_pieces() const { return doubtful_.empty(); }

  v1::Receipt Idle() const {
    if (!choice_.if_idle.empty()) throw Refusal(reason::kNothingToDo, choice_.if_idle);
    return Warned({});
  }

  v1::Receipt Warned(v1::Receipt receipt) const {
    if (choice_.sealed > 0) {
      receipt.add_warnings(fmt::format(
          "{} of the brushes stay, since what lay under them is compacted away; OP_RESTORE can "
          "remove them",
          choice_.sealed));
    }
    return receipt;
  }

  Ledger::Row RowOf(Revision seq) {
    Ledger::Row row;
    editor_.InTurn([&] { row = ledger_[seq]; });
    return row;
  }

  bool MayDiffer(const Aabb& box, Revision since) const {
    return last_switch_ > since &&
           (since < editor_.opened_at_ || archive_->snapshot.brushes().LastChange(box) > since);
  }

  bool IsGroundOfDabsAsItWas(const Snapshot& now) const {
    return dabs_ground_ && (ledger_.last_switch() == last_switch_ || dabs_ground_->AgreesWith(now));
  }

  void RecallPieces() {
    std::vector<Revision> entries;
    for (Switch& each : choice_.switches) {
      const bool is_needed = each.was_in_effect ? std::ranges::binary_search(doubtful_, each.seq)
                                                : each.in_effect && !each.amends();
      if (is_needed) entries.push_back(each.old_form);
      if (each.in_effect && each.amends()) each.after = replica_.Compile(each.forms);
    }
    std::ranges::sort(entries);
    const bool redoes = std::ranges::any_of(choice_.switches, &Switch::redoes);
    if (redoes && caller_.role != Role::kAdmin) caller_.account->CheckRedoCredit();
    replica_.Recall(entries, archive_->mark, [&](Change change) {
      Checkpoint();
      Switch& each = *std::ranges::lower_bound(choice_.switches, change.seq, {}, &Switch::seq);
      if (each.redoes()) editor_.CheckHolding(caller_, held_ += change.pieces.size());
      (each.was_in_effect ? each.before : each.after) = std::move(change.pieces);
    });
  }

  // The dabs on top are not the caller's choice, so these checks are not for them.
  void CheckPieces() const {
    if (caller_.role == Role::kAdmin) return;
    const double cell_size = archive_->snapshot.definition().cell_size;
    bool is_oldest = true;
    for (const Switch& each : choice_.switches) {
      const auto& pieces = each.redoes() ? each.after : each.before;
      if (each.in_effect == each.was_in_effect || pieces.empty()) continue;
      if (std::exchange(is_oldest, false) && leash_.rules().undo_seconds)
        leash_.CheckAge(static_cast<double>(NowMs() - editor_.EntryAt(each.seq).time_ms()) / 1000);
      edition_->regions.Check(caller_, pieces);
      const Aabb box = BoundsOf(pieces);
      leash_.CheckReach(Box{box.center() * cell_size, box.size() * (cell_size / 2)});
    }
  }

  std::vector<const Replacement*> Replacements() const {
    std::vector<const Replacement*> all(choice_.switches.size());
    std::ranges::transform(choice_.switches, all.begin(), [](const Switch& each) { return &each; });
    return all;
  }

  // An admin may be taking back a year's work.
  void Measure() {
    constexpr std::size_t kMostOneByOne = 1000;
    const std::vector<const Replacement*> all = Replacements();
    const bool is_in_bulk = caller_.role == Role::kAdmin && all.size() > kMostOneByOne;
    balance_ =
        BalanceOfReplacements(books_.emplace(archive_->snapshot), all, is_in_bulk ? all.size() : 1);
  }

  // As Draft::cost.
  std::size_t Cost() const {
    std::size_t cost = 0;
    for (const Switch& each : choice_.switches) {
      if (each.redoes()) cost += each.after.size();
      for (const v1::Brush& form : each.forms) cost += form.ByteSizeLong() / 1024;
    }
    return cost;
  }

  // Of the pieces that have been read or made.
  std::optional<Aabb> Area() const {
    std::optional<Aabb> area;
    for (const Switch& each : choice_.switches) {
      for (const auto* pieces : {&each.before, &each.after}) {
        if (!pieces->empty()) area = area.value_or(BoundsOf(*pieces)).Union(BoundsOf(*pieces));
      }
    }
    return area;
  }

  v1::Proposal Proposal() const {
    v1::Proposal proposal;
    proposal.set_author(request_.author);
    proposal.set_revision(archive_->mark.seq);
    for (const Switch& each : choice_.switches) {
      if (each.undoes()) proposal.mutable_undo()->add_seqs(each.seq);
      if (each.redoes()) proposal.mutable_redo()->add_seqs(each.seq);
    }
    if (const std::optional<Aabb> area = Area())
      *proposal.mutable_area() = InMetres(*area, archive_->snapshot.definition().cell_size);
    AddBalance(balance_, proposal);
    return proposal;
  }

  std::optional<v1::Receipt> Commit() {
    std::optional<v1::Receipt> receipt;
    editor_.InTurn([&] {
      for (int round = 0; !receipt && round < kMostRounds; ++round) {
        editor_.CatchUp();
        if ((receipt = editor_.store_.FindReceipt(request_.batch))) return;
        CheckStillWanted(caller_);
        if (!StillHolds()) return;
        receipt = Store();
      }
    });
    return receipt;
  }

  // A brush that lands meanwhile acts after these, as if it had come later. Only a dab would not.
  bool StillHolds() const {
    const Snapshot now = editor_.world_.snapshot();
    const Revision then = archive_->mark.seq;
    if (now.revision() == then) return true;
    const auto is_untouched = [&](const Switch& each) {
      const Ledger::Row row = ledger_[each.seq];
      const auto has_no_new_dab = [&](const Aabb& box) {
        return choice_.exact_until == UINT64_MAX || now.dabs().LastChange(box) <= then;
      };
      return row.changed <= then && (!row.in_effect || has_no_new_dab(row.bounds)) &&
             (each.after.empty() || has_no_new_dab(BoundsOf(each.after)));
    };
    return std::ranges::all_of(choice_.switches, is_untouched) && IsGroundOfDabsAsItWas(now) &&
           (!books_ || books_->AgreesWith(now)) &&
           !(is_judged() && editor_.HasEditedSince(request_.author, then));
  }

  // In the turn. Gives nothing if another server was first.
  std::optional<v1::Receipt> Store() {
    std::vector<Change> changes;
    for (const Switch& each : choice_.switches) {
      if (each.redoes()) changes.push_back({each.seq, each.after, ledger_[each.seq].grid});
    }
    if (!changes.empty()) editor_.CheckRoom(caller_, changes);
    for (const Switch& each : choice_.switches) {
      if (!each.redoes()) changes.push_back({each.seq, each.after});
    }
    LogBatch batch = request_.batch;
    batch.must_be_next = true;
    batch.records = RecordsOf(choice_, ledger_, archive_->snapshot.definition().cell_size);
    AddBalance(balance_, batch.records.front().entry);
    Sign(batch, request_.author);
    const std::optional<v1::Receipt> receipt = replica_.Commit(batch, std::move(changes));
    if (!receipt) return std::nullopt;
    // An admin pays nothing, or cleaning up after one builder would use up a day's credit.
    if (caller_.role != Role::kAdmin) caller_.account->ChargeRedo(Cost());
    return Warned(*receipt);
  }

  Editor& editor_;
  Replica& replica_;
  const Ledger& ledger_;  // Only for the turn.
  const Request request_;
  const Caller& caller_;
  const std::shared_ptr<const Rulebook::Edition> edition_ = editor_.rulebook_.now();
  const Leash leash_{editor_.rulebook_, caller_, editor_.world_.definition()};
  Choice choice_;
  std::vector<Revision> doubtful_;  // The brushes whose present pieces are needed.
  std::optional<Archive> archive_;
  Revision last_switch_ = 0;
  std::size_t held_ = 0;  // The caller's pieces in effect.
  Reworker reworker_;
  std::optional<Workbench> dabs_ground_;
  std::optional<Workbench> books_;  // The terrain that the balance is of, if it is measured.
  Balance balance_;
};

Editor::Plan Editor::PlanSwitch(const Caller& caller, const v1::UndoRequest& request,
                                bool asks_redo) {
  const auto choose = [&, asks_redo] {
    const v1::LogEntry entry = EntryAt(request.seq());
    if (entry.seq() > replica_.ledger().size()) CatchUp();
    CheckOwnWork(caller, caller.name == entry.author());
    Choice choice = ChooseUndo(replica_, entry, request.whole_stroke(), asks_redo);
    choice.if_idle =
        fmt::format("the brushes of entry {} are {}", request.seq(),
                    asks_redo || entry.has_undo() ? "in effect, so there is nothing to redo"
                                                  : "already undone");
    return choice;
  };
  return Undoing::Start(*this, {caller, StartBatch(asks_redo ? "redo" : "undo", caller, request),
                                caller.NameOr(request.author()), choose});
}

Editor::Plan Editor::PlanRevert(const Caller& caller, const v1::RevertRequest& request) {
  CheckFilter(request.filter());
  if (!request.filter().has_author())
    throw std::invalid_argument("filter.author must say whose work to revert");
  CheckOwnWork(caller, caller.name == request.filter().author());
  constexpr Revision kRowsOfATurn = 20'000;
  const auto search = std::make_shared<RevertSearch>(request, world_.definition().cell_size);
  for (bool has_more = true; has_more; Checkpoint())
    InTurn([&] { has_more = search->Step(replica_.ledger(), kRowsOfATurn); });
  return Undoing::Start(
      *this, {caller, StartBatch("revert", caller, request), caller.NameOr(request.author()),
              [this, search] { return search->Choose(replica_.ledger()); }});
}

Editor::Plan Editor::PlanRollback(const Caller& caller, const v1::RollbackRequest& request) {
  CheckOwnWork(caller, /*is_own=*/false);
  if (request.to_case() == v1::RollbackRequest::TO_NOT_SET)
    throw std::invalid_argument("a rollback needs a seq or a time_ms to go back to");
  if (request.time_ms() > NowMs()) throw std::invalid_argument("that time has not come yet");
  std::optional<Aabb> area;
  if (request.has_area()) {
    const double cell_size = world_.definition().cell_size;
    area = {CheckedFinite(request.area().min(), "area.min") / cell_size,
            CheckedFinite(request.area().max(), "area.max") / cell_size};
    if (!area->HasVolume())
      throw std::invalid_argument("in the area, min must be below max on every axis");
  }
  const auto choose = [&, area] {
    const Revision to = request.has_seq() ? request.seq() : store_.NewestAt(request.time_ms());
    if (to > replica_.ledger().size()) EntryAt(to);  // Which refuses it, unless it is just in.
    return ChooseRollback(replica_, world_.snapshot(), to, area);
  };
  return Undoing::Start(*this, {caller, StartBatch("rollback", caller, request),
                                caller.NameOr(request.author()), choose});
}

}  // namespace karst::inline edit
