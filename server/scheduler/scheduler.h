// One scheduler serves a world's clients and its physics. It meshes a chunk once however many want
// it, and forgets work as soon as nobody does.
//
//   Request -> cache -> preparing (prove empty, bin brushes) -> Backend -> cache
#pragma once

#include "server/base/cache.h"
#include "server/scheduler/backend.h"

namespace karst::inline scheduler {

// A request for some chunks. Dropping it withdraws the request.
class Order {
 public:
  bool ready() const { return remaining_ == 0; }

  // Returns ready().
  bool WaitFor(std::chrono::milliseconds timeout) const {
    std::unique_lock lock(mutex_);
    return became_ready_.wait_for(lock, timeout, [&] { return ready(); });
  }

  // Only once ready. Throws std::runtime_error if the chunk could not be meshed.
  const MeshedChunk& chunk(std::size_t i) const {
    if (!chunks_[i]) std::rethrow_exception(failure_);
    return *chunks_[i];
  }

  const ChunkVersion& version(std::size_t i) const { return versions_[i]; }
  std::size_t size() const { return versions_.size(); }

 private:
  friend class Scheduler;

  std::vector<ChunkVersion> versions_;
  std::vector<ChunkPtr> chunks_;
  std::vector<MeshTaskPtr> tasks_;  // Keeps them wanted.
  std::atomic<std::size_t> remaining_ = 0;
  std::function<void()> on_ready_;
  std::exception_ptr failure_;
  mutable std::mutex mutex_;
  mutable std::condition_variable became_ready_;
};

// One serves all the worlds of a process.
using CachedChunk = std::pair<const WorldDefinition*, ChunkSpec>;
struct ChunkHasher {
  std::size_t operator()(const ChunkSpec& spec) const {
    return (std::hash<ChunkKey>()(spec.key) * 31 + spec.seams) * 31 + spec.grade;
  }
  std::size_t operator()(const ChunkVersion& v) const { return (*this)(v.spec) * 31 + v.stamp; }
  std::size_t operator()(const CachedChunk& key) const { return (*this)(key.second); }
};
using ChunkCache = Cache<CachedChunk, ChunkPtr, ChunkHasher>;

struct SchedulerStats : BackendStats {
  std::uint64_t meshed = 0;
  std::uint64_t skipped = 0;
  std::uint64_t queued = 0;
  std::uint64_t cache_hits = 0;
  std::uint64_t cache_bytes = 0;
};

// Any thread may call it.
class Scheduler final : Backend::Source {
 public:
  // Returns once it can mesh any chunk. Throws gpu::Error.
  Scheduler(std::shared_ptr<const WorldDefinition> world, const MeshingOptions& options,
            Pools& pools, ChunkCache& cache);
  ~Scheduler() override;

  // Chunks are meshed in the order given, and clients take turns. Unless the order is ready at
  // once, `on_ready` is called when it becomes so, on any thread. It must be quick, and may come
  // just after the order was dropped.
  std::shared_ptr<const Order> Request(const Snapshot& snapshot, std::span<const ChunkSpec> specs,
                                       Priority priority, std::function<void()> on_ready = {},
                                       ClientId client = 0);

  // Works out MeshedChunk::borders for a chunk of a ready order, which was for `snapshot`.
  void FindBorders(const Snapshot& snapshot, const Order& order, std::size_t i);

  // How many clients have chunks of views waiting.
  std::size_t waiting_viewers() const;

  BackendStats backend_stats() const { return backend_->stats(); }
  SchedulerStats stats() const;

 private:
  using Queue = TurnQueue<std::weak_ptr<MeshTask>>;  // Tasks that nobody wants vanish from it.

  MeshTaskPtr Take(Backend::Sort sort) override;
  void OnRoom() override;
  bool Abandons(MeshTask& task) override;
  void OnMeshed(const MeshTaskPtr& task) override;
  void OnLost(const MeshTaskPtr& task) override;
  void OnGivenUp(const std::string& why) override;

  // These three need the lock.
  void Enqueue(const MeshTaskPtr& task, Priority priority, ClientId client);
  void HandToBackend(const MeshTaskPtr& task);
  MeshTaskPtr TakeUnprepared(bool is_urgent);

  bool PrepareNext(bool is_urgent);
  void FinishMeshed(MeshTask& task);
  ChunkPtr Graded(const ChunkPtr& whole, int grade) const;
  void Finish(MeshTask& task, const ChunkPtr& chunk, std::uint64_t* counter = nullptr);

  const std::shared_ptr<const WorldDefinition> world_;
  ChunkCache& cache_;
  const std::size_t threads_of_a_client_;
  const ChunkPtr empty_chunk_ = std::make_shared<MeshedChunk>(ChunkMesh{});
  std::atomic<std::size_t> finishing_ = 0;

  mutable std::mutex mutex_;
  std::unordered_map<ChunkVersion, std::weak_ptr<MeshTask>, ChunkHasher> tasks_;
  std::size_t next_sweep_ = 0;
  Queue waiting_{kPriorityCount}, heavy_{kPriorityCount}, prepared_{kPriorityCount};
  MeshTaskPtr next_heavy_;  // Prepared.
  bool preparing_heavy_ = false;
  std::vector<ClientId> preparing_for_;  // The client of each busy preparer.
  std::exception_ptr failure_;           // Of all orders, from now on.
  SchedulerStats stats_;

  std::array<std::vector<Wake>, 2> preparers_;  // For routine tasks, and for urgent ones.
  Jobs jobs_;
  const std::unique_ptr<Backend> backend_;
};

}  // namespace karst::inline scheduler
