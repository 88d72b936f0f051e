#pragma once

#include <deque>

#include "server/access/gate.h"
#include "server/mesh/scheduler.h"

namespace karst {

// Gets a list of chunks meshed for a caller, a few groups at a time: enough to keep the GPU busy,
// and so few that a list of any length takes little memory. For one thread at a time.
class ChunkFetch {
 public:
  using Take = std::function<void(const ChunkVersion&, const MeshedChunk&)>;

  // `wake` is called, on any thread, when Advance may have more to hand over.
  ChunkFetch(Scheduler& scheduler, Caller caller, Snapshot snapshot, std::vector<ChunkSpec> specs,
             Priority priority, std::function<void()> wake);

  // Hands over the next group, in the list's order, if that is ready. With `more`, it also orders
  // further ones. Call it on every wake, even with no use for more, so that no mesh is kept
  // waiting.
  void Advance(bool more, const Take& take);

  const std::vector<ChunkSpec>& specs() const { return specs_; }
  const Snapshot& snapshot() const { return snapshot_; }
  std::size_t taken() const { return taken_; }
  bool done() const { return taken_ == specs_.size(); }

 private:
  void OrderMore();

  Scheduler& scheduler_;
  const Caller caller_;
  const Snapshot snapshot_;
  const std::vector<ChunkSpec> specs_;
  const Priority priority_;
  const std::function<void()> wake_;
  std::deque<std::shared_ptr<const Order>> orders_;
  std::size_t ordered_ = 0;
  std::size_t taken_ = 0;
  MemoryHold meshes_{caller_.account};
};

}  // namespace karst
