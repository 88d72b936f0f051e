#pragma once

#include <atomic>
#include <mutex>

#include "server/access/regions.h"
#include "server/base/jobs.h"
#include "server/edit/draft.h"
#include "server/edit/replica.h"

namespace karst::inline edit {

// The one way by which the world changes: check, make durable, show, and then charge. Any thread
// may call it. What may be slow is done on that thread, and only the rest in the writers' turn.
class Editor {
 public:
  // Replays the store's log into `world`.
  Editor(Store& store, World& world, Forest& forest, const Limits& limits,
         const ProtectedRegions& regions, Pools& pools);

  v1::Receipt Submit(const Caller& caller, const v1::SubmitRequest& request);
  v1::Receipt Undo(const Caller& caller, const v1::UndoRequest& request) {
    return Switch(caller, request, false);
  }
  v1::Receipt Redo(const Caller& caller, const v1::UndoRequest& request) {
    return Switch(caller, request, true);
  }
  v1::Receipt Revert(const Caller& caller, const v1::RevertRequest& request);

  v1::LogPage List(v1::ListLogRequest request) const;

  // Shows what other servers have appended.
  void Follow();

  // Returns once the world is at `revision` or later. Throws Refusal if the log is shorter.
  void Reach(Revision revision);

  // Why this server can never show the log again, if it cannot.
  std::optional<StoreError> fault() const;

  // In effect now.
  std::size_t pieces() const { return pieces_; }

 private:
  v1::Receipt SubmitAnew(const Caller& caller, const v1::SubmitRequest& request, LogBatch& batch);
  std::optional<v1::Receipt> CommitDraft(const Caller& caller, const v1::SubmitRequest& request,
                                         Draft& draft, LogBatch& batch);
  void CheckStroke(Revision stroke, const std::string& author) const;
  v1::Receipt Switch(const Caller& caller, const v1::UndoRequest& request, bool redo);
  // The brushes that a request is to undo or redo, in rising order.
  struct Choice {
    bool redo;
    std::vector<Revision> brushes;
  };
  v1::Receipt SwitchChosen(const Caller& caller, LogBatch& batch, const std::string& author,
                           const std::function<Choice()>& choose);
  std::vector<Revision> BrushesOfStroke(const v1::LogEntry& member) const;
  void CheckRights(const Caller& caller, const Choice& choice) const;
  std::vector<Change> RecallChecked(const Caller& caller, const Choice& choice, const LogMark& mark,
                                    std::size_t held) const;
  v1::Receipt CommitSwitch(LogBatch& batch, const std::string& author, std::vector<Change> changes);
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
  const ProtectedRegions& regions_;
  Replica replica_;
  std::atomic<std::size_t> pieces_;
  mutable std::mutex fault_mutex_;
  std::optional<StoreError> fault_;
  Jobs jobs_;
};

}  // namespace karst::inline edit
