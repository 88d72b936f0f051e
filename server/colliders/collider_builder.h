#pragma once

#include <atomic>

#include "server/colliders/collider.h"
#include "server/colliders/grove.h"
#include "server/colliders/work.h"
#include "server/scheduler/scheduler.h"

namespace karst::inline colliders {

// Colliders for some chunks at one revision. Dropping it withdraws the work.
struct ColliderBuild {
  explicit ColliderBuild(Snapshot at) : snapshot(std::move(at)) {}

  Snapshot snapshot;
  std::shared_ptr<const Order> order;
  // The rest is the builder's until `done`.
  std::atomic<bool> done = false;
  bool failed = false;
  std::vector<std::unique_ptr<Collider>> colliders;  // Null for an empty chunk.
  std::vector<std::unique_ptr<Grove>> groves;        // Null if no object has a collider.
};

// Gets chunks meshed and builds their colliders, away from the tick thread. Clients take turns
// at both.
class ColliderBuilder {
 public:
  ColliderBuilder(Scheduler& scheduler, Forest& forest, Pools& pools)
      : scheduler_(scheduler), forest_(forest), jobs_(pools) {}

  const Forest& forest() const { return forest_; }

  std::shared_ptr<ColliderBuild> Start(const Snapshot& snapshot, std::span<const ChunkSpec> specs,
                                       Priority priority, ClientId client);

 private:
  Scheduler& scheduler_;
  Forest& forest_;
  Jobs jobs_;
};

}  // namespace karst::inline colliders
