#pragma once

#include <mutex>

#include "server/rpc/limits.h"
#include "server/store/store.h"
#include "server/world/world.h"

namespace karst {

// The one way by which the world changes: check, make durable, then show. Any thread may call it.
class Editor {
 public:
  // Replays the store's log into `world`.
  Editor(Store& store, World& world, const Limits& limits);

  v1::Receipt Submit(const v1::SubmitRequest& request);

  v1::LogPage List(v1::ListLogRequest request) const;

 private:
  Change Compile(const v1::LogEntry& entry) const;
  v1::Receipt Commit(LogBatch& batch, std::span<const Change> changes);
  void CatchUp();

  Store& store_;
  World& world_;
  const Limits& limits_;
  std::mutex mutex_;  // Held from writing to showing, so that both happen in one order.
};

}  // namespace karst
