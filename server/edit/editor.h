#pragma once

#include <mutex>

#include "server/access/regions.h"
#include "server/store/store.h"
#include "server/world/world.h"

namespace karst {

// The one way by which the world changes: check, make durable, then show. Any thread may call it.
class Editor {
 public:
  // Replays the store's log into `world`.
  Editor(Store& store, World& world, const Limits& limits, const ProtectedRegions& regions);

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

 private:
  v1::Receipt Switch(const Caller& caller, const v1::UndoRequest& request, bool redo);
  v1::Receipt CommitSwitch(const Caller& caller, LogBatch& batch, const std::string& author,
                           std::span<const Revision> targets, bool redo);
  v1::LogEntry EntryAt(Revision seq) const;
  void ForEachEntry(Revision after, const v1::LogFilter& filter,
                    const std::function<void(const v1::LogEntry&)>& visit) const;
  Change Compile(const v1::LogEntry& entry, const Palette& palette) const;
  v1::Receipt Commit(LogBatch& batch, std::span<const Change> changes);
  void CatchUp(std::size_t entries_per_step = SIZE_MAX);

  Store& store_;
  World& world_;
  const Limits& limits_;
  const ProtectedRegions& regions_;
  std::mutex mutex_;  // Held from writing to showing, so that both happen in one order.
  std::exception_ptr divergence_;  // Set for good once the log has lost entries that were shown.
};

}  // namespace karst
