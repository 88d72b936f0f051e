#include "server/mesh/scheduler.h"

#include <malloc.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

#include <condition_variable>
#include <future>
#include <thread>

#include "server/mesh/finish.h"
#include "server/mesh/pipeline.h"
#include "server/mesh/task_queue.h"

namespace karst {
namespace {

using Clock = std::chrono::steady_clock;

// An edit waits for the batch ahead of it, so batches are sized to take about this long.
constexpr double kBatchSeconds = 0.025;
// Keeps a batch's brush lists well inside the 128 MiB that OpenGL promises for a buffer.
constexpr std::size_t kMaxBatchEntries = 1 << 20;
constexpr int kMaxAttempts = 3;

// Meshing must never make a physics tick late. On Linux this affects the calling thread and those
// that it starts, llvmpipe's among them.
void YieldToOtherThreads() {
  const auto thread = static_cast<id_t>(gettid());
  setpriority(PRIO_PROCESS, thread, getpriority(PRIO_PROCESS, thread) + 5);
}

}  // namespace

void TuneAllocatorForMeshes() {
  mallopt(M_TOP_PAD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
}

bool Order::WaitFor(std::chrono::milliseconds timeout) const {
  std::unique_lock lock(mutex_);
  return became_ready_.wait_for(lock, timeout, [&] { return ready(); });
}

const ChunkPtr& Order::shared_chunk(std::size_t i) const {
  if (!chunks_[i]) throw std::runtime_error("the GPU failed again and again to mesh a chunk");
  return chunks_[i];
}

class Scheduler::Impl {
 public:
  Impl(std::shared_ptr<const WorldDefinition> world, SchedulerOptions options)
      : world_(std::move(world)), options_(std::move(options)), cache_(options_.cache_bytes) {
    std::promise<void> started;
    std::future<void> result = started.get_future();
    threads_.emplace_back([this, started = std::move(started)](
                              const std::stop_token& stop) mutable { RunGl(stop, started); });
    result.get();
    for (unsigned i = 0; i < helpers_; ++i) {
      threads_.emplace_back([this](const std::stop_token& stop) { RunPreparer(stop); });
    }
  }

  void Enqueue(const std::shared_ptr<Order>& order, const Snapshot& snapshot, Priority priority,
               std::uint64_t client) {
    const std::scoped_lock lock(mutex_);
    ForgetDroppedTasks();
    for (std::size_t i = 0; i < order->size(); ++i) {
      const ChunkVersion& version = order->versions_[i];
      if ((order->chunks_[i] = cache_.Find(version))) {
        ++stats_.cache_hits;
        continue;
      }
      std::shared_ptr<Task> task = tasks_[version].lock();
      if (!task) {
        tasks_[version] = task = std::make_shared<Task>(Task{version, snapshot, priority});
      } else {
        ++stats_.cache_hits;
      }
      if (task->state == State::kWaiting) waiting_.Push(task, priority, client);
      if (task->state == State::kPrepared && priority < task->priority)
        prepared_.Push(task, priority);
      task->priority = std::min(task->priority, priority);
      task->waiters.emplace_back(order, i);
      order->tasks_.push_back(std::move(task));
      ++order->remaining_;
    }
    wake_preparers_.notify_all();
  }

  std::string renderer() const {
    const std::scoped_lock lock(mutex_);
    return renderer_;
  }

  SchedulerStats stats() const {
    const std::scoped_lock lock(mutex_);
    SchedulerStats stats = stats_;
    stats.queued = std::ranges::count_if(tasks_, [](auto& task) { return !task.second.expired(); });
    stats.cache_bytes = cache_.bytes();
    return stats;
  }

 private:
  enum class State { kWaiting, kPrepared, kRunning };

  struct Task {
    ChunkVersion version;
    std::optional<Snapshot> snapshot;  // Until it is prepared.
    Priority priority;
    State state = State::kWaiting;
    int attempts = 0;
    std::optional<ChunkJob> job;
    ChunkMesh mesh;  // From the GPU, until it is finished.
    std::vector<std::pair<std::weak_ptr<Order>, std::size_t>> waiters;
  };
  using TaskPtr = std::shared_ptr<Task>;

  void ForgetDroppedTasks() {
    if (tasks_.size() < next_sweep_) return;
    std::erase_if(tasks_, [](const auto& task) { return task.second.expired(); });
    next_sweep_ = 2 * tasks_.size() + 1024;
  }

  // A null `chunk` means failure.
  void Finish(Task& task, const ChunkPtr& chunk, std::uint64_t* counter) {
    std::vector<std::shared_ptr<Order>> completed;
    std::vector<std::shared_ptr<Order>> others;  // Freed outside the lock.
    {
      const std::scoped_lock lock(mutex_);
      if (chunk) cache_.Insert(task.version, chunk);
      if (counter != nullptr) ++*counter;
      tasks_.erase(task.version);
      for (const auto& [weak, index] : std::exchange(task.waiters, {})) {
        std::shared_ptr<Order> order = weak.lock();
        if (!order) continue;
        order->chunks_[index] = chunk;
        (--order->remaining_ == 0 ? completed : others).push_back(std::move(order));
      }
    }
    task.job.reset();
    for (const auto& order : completed) {
      if (order->on_ready_) order->on_ready_();
      const std::scoped_lock lock(order->mutex_);
      order->became_ready_.notify_all();
    }
  }

  void FinishMeshed(Task& task) {
    Finish(task, std::make_shared<MeshedChunk>(FinishMesh(std::move(task.mesh), *world_)),
           &stats_.meshed);
  }

  void RunPreparer(const std::stop_token& stop) {
    YieldToOtherThreads();
    const auto pending = [](const Task& task) { return task.state == State::kWaiting; };
    const auto has_room = [&](Priority p) { return prepared_.size(p) < 2 * Mesher::kMaxBatch; };
    while (!stop.stop_requested()) {
      TaskPtr task;
      std::unique_lock lock(mutex_);
      wake_preparers_.wait(lock, stop, [&] {
        return !unfinished_.empty() || !!(task = waiting_.Pop(pending, has_room));
      });
      if (!task) {
        if (unfinished_.empty()) return;
        task = std::move(unfinished_.front());
        unfinished_.pop_front();
        lock.unlock();
        FinishMeshed(*task);
        continue;
      }
      task->state = State::kRunning;
      lock.unlock();

      task->job = PrepareChunk(*task->snapshot, task->version.spec);
      task->snapshot.reset();
      if (task->job) {
        MarkPrepared(task);
      } else {
        Finish(*task, empty_chunk_, &stats_.skipped);
      }
    }
  }

  void MarkPrepared(const TaskPtr& task) {
    const std::scoped_lock lock(mutex_);
    task->state = State::kPrepared;
    prepared_.Push(task, task->priority);
    wake_gl_.notify_one();
  }

  // Waits for work unless the pipeline is `busy`. Sets `urgent` if some of it is.
  std::vector<TaskPtr> TakeBatch(const std::stop_token& stop, bool busy, bool& urgent) {
    std::vector<TaskPtr> batch;
    std::size_t entries = 0;
    const auto pending = [](const Task& task) { return task.state == State::kPrepared; };
    const auto take = [&] {
      const TaskPtr task = prepared_.Pop(pending, [](Priority) { return true; });
      wake_preparers_.notify_all();
      if (!task) return false;
      task->state = State::kRunning;
      urgent = urgent || task->priority != Priority::kView;
      entries += task->job->entries.size();
      batch.push_back(running_[&*task->job] = task);
      return true;
    };
    std::unique_lock lock(mutex_);
    if (!busy) wake_gl_.wait(lock, stop, take);
    while (batch.size() < batch_size_ && entries < kMaxBatchEntries && take()) continue;
    return batch;
  }

  void MeshUntilStopped(const std::stop_token& stop, Pipeline& pipeline) {
    const Pipeline::Deliver deliver = [&](const ChunkJob& job, ChunkMesh mesh) {
      std::unique_lock lock(mutex_);
      const TaskPtr task = std::move(running_.extract(&job).mapped());
      task->mesh = std::move(mesh);
      // When the other threads fall behind, this one does the work, which holds the GPU back.
      if (NeedsFinishing(*world_) && unfinished_.size() < 8 * helpers_) {
        unfinished_.push_back(task);
        wake_preparers_.notify_one();
        return;
      }
      lock.unlock();
      FinishMeshed(*task);
    };
    while (!stop.stop_requested()) {
      bool urgent = false;
      const std::vector<TaskPtr> batch = TakeBatch(stop, pipeline.busy(), urgent);
      // Chunks with brushes need slower kernels, so they go apart.
      std::map<Brushes, std::vector<const ChunkJob*>> groups;
      for (const TaskPtr& task : batch) {
        groups[task->job->brushes()].push_back(&*task->job);
      }
      if (!batch.empty() && options_.before_batch) options_.before_batch();

      const Clock::time_point start = Clock::now();
      for (const auto& [brushes, group] : groups) {
        pipeline.Push(group, deliver);
        if (urgent) pipeline.Drain(deliver);
      }
      if (batch.empty()) pipeline.Drain(deliver);
      ResizeBatches(batch.size(), std::chrono::duration<double>(Clock::now() - start).count());
    }
  }

  void ResizeBatches(std::size_t chunks, double seconds) {
    const std::scoped_lock lock(mutex_);
    stats_.busy_seconds += seconds;
    if (chunks < batch_size_ && seconds < kBatchSeconds) return;
    const double fitting = chunks * kBatchSeconds / seconds;
    batch_size_ = static_cast<std::size_t>(
        std::clamp<double>((batch_size_ + fitting) / 2, 4, Mesher::kMaxBatch));
  }

  // What was in flight is tried again, but not for ever: it may be what brings the GPU down.
  void RetryRunning() {
    for (const auto& [job, task] : std::exchange(running_, {})) {
      if (++task->attempts < kMaxAttempts) {
        MarkPrepared(task);
      } else {
        Finish(*task, nullptr, nullptr);
      }
    }
    batch_size_ = 1;
  }

  void RunGl(const std::stop_token& stop, std::promise<void>& started) {
    YieldToOtherThreads();
    bool has_started = false;
    while (!stop.stop_requested()) {
      try {
        Pipeline pipeline(world_, options_.device);
        Announce(pipeline.context());
        if (!std::exchange(has_started, true)) started.set_value();
        MeshUntilStopped(stop, pipeline);
      } catch (const gpu::Error& error) {
        if (!has_started) return started.set_exception(std::current_exception());
        spdlog::error("{}; making a new OpenGL context", error.what());
        const bool was_meshing = !running_.empty();
        RetryRunning();
        std::unique_lock lock(mutex_);
        stats_.context_losses += was_meshing ? 1 : 0;
        wake_gl_.wait_for(lock, stop, std::chrono::milliseconds(was_meshing ? 50 : 2000),
                          [] { return false; });
      }
    }
  }

  void Announce(const gpu::Context& context) {
    if (context.is_software()) {
      spdlog::warn("meshing in SOFTWARE on {}: no GPU is in use", context.renderer());
    } else {
      spdlog::info("meshing on {}", context.renderer());
    }
    const std::scoped_lock lock(mutex_);
    renderer_ = context.renderer();
  }

  const std::shared_ptr<const WorldDefinition> world_;
  const SchedulerOptions options_;
  const std::size_t helpers_ = std::clamp(std::thread::hardware_concurrency() / 2, 1U, 8U);
  const ChunkPtr empty_chunk_ = std::make_shared<MeshedChunk>(ChunkMesh{});

  mutable std::mutex mutex_;
  std::condition_variable_any wake_preparers_;
  std::condition_variable_any wake_gl_;
  ChunkCache cache_;
  std::unordered_map<ChunkVersion, std::weak_ptr<Task>, ChunkHasher> tasks_;
  std::size_t next_sweep_ = 0;
  TaskQueue<Task> waiting_;
  TaskQueue<Task> prepared_;
  std::deque<TaskPtr> unfinished_;
  SchedulerStats stats_;
  std::string renderer_;

  std::unordered_map<const ChunkJob*, TaskPtr> running_;  // Those that the pipeline has.

  std::size_t batch_size_ = 8;  // The GL thread's own.

  std::vector<std::jthread> threads_;  // Last, so that they stop first.
};

Scheduler::Scheduler(std::shared_ptr<const WorldDefinition> world, SchedulerOptions options)
    : impl_(std::make_unique<Impl>(std::move(world), std::move(options))) {}

Scheduler::~Scheduler() = default;

std::shared_ptr<const Order> Scheduler::Request(const Snapshot& snapshot,
                                                std::span<const ChunkSpec> specs, Priority priority,
                                                std::function<void()> on_ready,
                                                std::uint64_t client) {
  auto order = std::make_shared<Order>();
  for (const ChunkSpec& spec : specs) order->versions_.push_back(VersionOf(snapshot, spec));
  order->chunks_.resize(specs.size());
  order->on_ready_ = std::move(on_ready);
  impl_->Enqueue(order, snapshot, priority, client);
  return order;
}

std::string Scheduler::renderer() const { return impl_->renderer(); }
SchedulerStats Scheduler::stats() const { return impl_->stats(); }

}  // namespace karst
