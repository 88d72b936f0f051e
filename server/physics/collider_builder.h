#pragma once

#include <atomic>
#include <thread>

#include "server/mesh/scheduler.h"
#include "server/physics/collider.h"
#include "server/physics/grove.h"
#include "server/physics/work.h"

namespace karst {

// Colliders for some chunks at one revision. Dropping it withdraws the work.
struct ColliderBuild {
  explicit ColliderBuild(Snapshot at) : snapshot(std::move(at)) {}

  Snapshot snapshot;
  Priority priority = Priority::kEdit;
  ClientId client = 0;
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
  ColliderBuilder(Scheduler& scheduler, const WorldDefinition& world);

  const Forest& forest() const { return forest_; }

  std::shared_ptr<ColliderBuild> Start(const Snapshot& snapshot, std::span<const ChunkSpec> specs,
                                       Priority priority, ClientId client);

 private:
  struct Queue;

  Scheduler& scheduler_;
  Forest forest_;
  std::shared_ptr<Queue> queue_;  // Shared with the scheduler's callbacks, which may outlive us.
  std::jthread thread_;
};

}  // namespace karst
