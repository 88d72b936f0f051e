// One scheduler serves every client and the physics. It meshes a chunk once however many want it,
// and forgets work as soon as nobody does.
//
//   Request -> cache -> preparing threads (prove empty, bin brushes) -> GL thread (batches)
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "server/gpu/context.h"
#include "server/mesh/chunk_cache.h"
#include "server/world/world.h"

namespace karst {

// Most urgent first. Less urgent work still gets a share, so that it cannot starve.
enum class Priority { kCollider, kEdit, kView };

// The GPU is gone, and no new context on it could be had.
class MesherLost : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// A request for some chunks. Dropping it withdraws the request.
class Order {
 public:
  bool ready() const { return remaining_ == 0; }

  // Returns ready().
  bool WaitFor(std::chrono::milliseconds timeout) const;

  // Only once ready. Throws std::runtime_error, such as MesherLost, if the chunk could not be
  // meshed.
  const MeshedChunk& chunk(std::size_t i) const { return *shared_chunk(i); }
  const ChunkPtr& shared_chunk(std::size_t i) const;

  const ChunkVersion& version(std::size_t i) const { return versions_[i]; }
  std::size_t size() const { return versions_.size(); }

 private:
  friend class Scheduler;

  std::vector<ChunkVersion> versions_;
  std::vector<ChunkPtr> chunks_;
  std::vector<std::shared_ptr<void>> tasks_;  // Keeps them wanted.
  std::atomic<std::size_t> remaining_ = 0;
  std::function<void()> on_ready_;
  std::exception_ptr failure_;
  mutable std::mutex mutex_;
  mutable std::condition_variable became_ready_;
};

struct SchedulerOptions {
  std::size_t cache_bytes = std::size_t{384} << 20;
  gpu::DeviceChoice device;
  unsigned cores = std::thread::hardware_concurrency();  // That the whole server may use.
  // For tests that need few of the kernels: the GL thread itself compiles each on its first use.
  bool compiles_on_demand = false;
  // Runs on the GL thread before each batch. Tests stall or throw gpu::Error here.
  std::function<void()> before_batch;
};

struct SchedulerStats {
  std::uint64_t meshed = 0;
  std::uint64_t skipped = 0;
  std::uint64_t queued = 0;
  std::uint64_t cache_hits = 0;
  std::uint64_t cache_bytes = 0;
  std::uint64_t context_losses = 0;
  std::uint64_t pauses = 0;  // In chunks so full of brushes that others were let in between.
  double busy_seconds = 0;
  bool is_compiling = false;  // Until that ends, slower kernels stand in for some.
};

// Any thread may call it.
class Scheduler {
 public:
  // Returns once it can mesh any chunk. Throws gpu::Error.
  Scheduler(std::shared_ptr<const WorldDefinition> world, SchedulerOptions options);
  ~Scheduler();

  // Chunks are meshed in the order given, and clients take turns.
  // Unless the order is ready at once, `on_ready` is called
  // when it becomes so, on a thread of the scheduler's. It must be quick, and may come just after
  // the order was dropped.
  std::shared_ptr<const Order> Request(const Snapshot& snapshot, std::span<const ChunkSpec> specs,
                                       Priority priority, std::function<void()> on_ready = {},
                                       std::uint64_t client = 0);

  // Calls `reply` once a preparing thread and then the GL thread have come round to it.
  void Ping(std::function<void()> reply);

  struct Trouble {
    std::string reason;
    bool is_final;  // All orders fail from now on.
  };
  // Why there is no GL context now, if there is none.
  std::optional<Trouble> trouble() const;

  // How many clients have chunks of views waiting.
  std::size_t waiting_viewers() const;

  std::string renderer() const;
  SchedulerStats stats() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// The version of `spec` that `snapshot` has.
inline ChunkVersion VersionOf(const Snapshot& snapshot, const ChunkSpec& spec) {
  return {spec, snapshot.brushes().LastChange(ReachOf(spec.key, snapshot.definition().mesher))};
}

}  // namespace karst
