#pragma once

#include <atomic>
#include <mutex>

#include "karst/v1/game.pb.h"
#include "server/base/jobs.h"
#include "server/edit/dab_bans.h"
#include "server/edit/draft.h"
#include "server/edit/index_keeper.h"
#include "server/undo/choice.h"

namespace karst::inline edit {

// The one way by which the world changes: check, make durable, show, and then charge. Any thread
// may call it. What may be slow is done on that thread, and only the rest in the writers' turn.
class Editor {
 public:
  // Gives `world` the store's log.
  Editor(Store& store, World& world, Forest& forest, const Limits& limits, const Rulebook& rulebook,
         Pools& pools, Index::Settings index = {});

  // These ask no game, whatever the rules say.
  v1::Receipt Submit(const Caller& sender, const v1::SubmitRequest& request);
  v1::Receipt Undo(const Caller& caller, const v1::UndoRequest& request) {
    return CarryOut([&] { return PlanUndo(caller, request); });
  }
  v1::Receipt Redo(const Caller& caller, const v1::UndoRequest& request) {
    return CarryOut([&] { return PlanRedo(caller, request); });
  }
  v1::Receipt Revert(const Caller& caller, const v1::RevertRequest& request) {
    return CarryOut([&] { return PlanRevert(caller, request); });
  }
  v1::Receipt Rollback(const Caller& caller, const v1::RollbackRequest& request) {
    return CarryOut([&] { return PlanRollback(caller, request); });
  }

  // A change that has passed every check, and can wait for a game's verdict with nothing locked. It
  // borrows the caller and the request.
  struct Plan {
    std::optional<v1::Receipt> receipt;  // If there is nothing more to do, as for a retry.
    v1::Proposal proposal;
    // Stores it, unless the proposal is no longer true. Then another plan must be made.
    std::function<std::optional<v1::Receipt>()> commit;
  };
  Plan PlanSubmit(const Caller& sender, const v1::SubmitRequest& request);
  Plan PlanUndo(const Caller& caller, const v1::UndoRequest& request) {
    return PlanSwitch(caller, request, false);
  }
  Plan PlanRedo(const Caller& caller, const v1::UndoRequest& request) {
    return PlanSwitch(caller, request, true);
  }
  Plan PlanRevert(const Caller& caller, const v1::RevertRequest& request);

  // After so many plans for one request, it is refused so.
  static constexpr int kMostPlans = 8;
  static Refusal Overtaken();

  // For the server's own work, which no rule binds: restores these boxes as one stroke, but for
  // those that have changed since `revision`.
  void Restore(std::span<const Aabb> boxes, Revision revision, const std::string& author);

  v1::LogPage List(v1::ListLogRequest request) const;

  // History is gone up to this entry.
  Revision compacted() const { return replica_.ledger().compacted(); }

  // Shows what other servers have appended.
  void Follow();

  // Returns once the world is at `revision` or later. Throws Refusal if the log is shorter.
  void Reach(Revision revision);

  // Why this server can never show the log again, if it cannot.
  std::optional<StoreError> fault() const;

  // In effect now.
  std::size_t pieces() const { return pieces_; }

 private:
  // Of trying to be next. Each that is lost means that another server has written.
  static constexpr int kMostRounds = 32;

  static v1::Receipt CarryOut(const std::function<Plan()>& make_plan);
  LogBatch StartSubmission(const Caller& caller, const v1::SubmitRequest& request) const;
  bool KeepsBooks(const Caller& caller, const v1::SubmitRequest& request) const;
  Draft::Terms Admit(const Caller& caller, const v1::SubmitRequest& request) const;
  v1::Receipt SubmitAnew(const Caller& caller, const v1::SubmitRequest& request, LogBatch& batch);
  std::optional<v1::Receipt> CommitDraft(const Caller& caller, const v1::SubmitRequest& request,
                                         Draft& draft, LogBatch& batch, bool is_judged);
  v1::Receipt Completed(v1::Receipt receipt, const Caller& caller,
                        const v1::SubmitRequest& request) const;
  void CheckStroke(Revision stroke, const std::string& author) const;

  // A game judges by what the author has, so two edits must not both spend it.
  bool HasEditedSince(const std::string& author, Revision revision) const {
    return replica_.ledger().LastBy(author) > revision;
  }

  class Undoing;
  Plan PlanSwitch(const Caller& caller, const v1::UndoRequest& request, bool asks_redo);
  Plan PlanRollback(const Caller& caller, const v1::RollbackRequest& request);
  void CheckRoom(const Caller& caller, std::span<const Change> changes) const;
  void CheckHolding(const Caller& caller, std::size_t pieces) const;
  v1::LogEntry EntryAt(Revision seq) const;
  void CatchUp();

  // Runs `write` in the writers' turn, which lasts from writing to showing, so that both happen in
  // one order. Its thread is no caller's, so it is never stopped or slowed on one's account.
  void InTurn(const std::function<void()>& write);

  Store& store_;
  World& world_;
  Forest& forest_;
  const Limits& limits_;
  const Rulebook& rulebook_;
  Index index_;
  Replica replica_;
  const Revision opened_at_;  // Where brushes went before this, the world does not know.
  std::atomic<std::size_t> pieces_;
  DabBans dab_bans_;
  mutable std::mutex fault_mutex_;
  std::optional<StoreError> fault_;
  Jobs jobs_;
  IndexKeeper keeper_;
};

}  // namespace karst::inline edit
