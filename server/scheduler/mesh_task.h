#pragma once

#include "server/base/turn_queue.h"
#include "server/mesh/chunk_job.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::inline scheduler {

class Order;

// Most urgent first. Less urgent work still gets a share, so that it cannot starve.
enum class Priority { kCollider, kNearEdit, kEdit, kView };
inline constexpr std::size_t kPriorityCount = 4;

// Such work has threads of its own, so that it does not wait for the processor behind loading.
inline bool IsUrgent(Priority priority) { return priority <= Priority::kNearEdit; }

// One chunk on its way from the first request for it to the cache.
struct MeshTask {
  // In units of ChunkJob::cost. A chunk above this is meshed alone, with pauses for the others.
  static constexpr std::size_t kHeavyCost = 128 * kBlocksPerChunk;

  // A heavy task is prepared again when its turn is near, because its job is too large to keep.
  enum class State { kWaiting, kHeavy, kPrepared, kRunning };

  bool is_heavy() const { return cost > kHeavyCost; }

  const ChunkVersion version;
  std::optional<Snapshot> snapshot;  // Until its job is kept.
  std::atomic<Priority> priority;
  const ClientId client;  // The first who asked.
  State state = State::kWaiting;
  int attempts = 0;
  std::size_t cost = 0;
  std::optional<ChunkJob> job;
  ChunkMesh mesh;  // From the GPU, until it is finished.
  std::vector<std::pair<std::weak_ptr<Order>, std::size_t>> waiters;
};

using MeshTaskPtr = std::shared_ptr<MeshTask>;

}  // namespace karst::inline scheduler
