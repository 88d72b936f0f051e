#include "server/mesh/scheduler.h"

#include <spdlog/spdlog.h>

#include <condition_variable>
#include <future>
#include <set>
#include <thread>

#include "server/mesh/finish.h"
#include "server/mesh/pipeline_maker.h"
#include "server/mesh/task_queue.h"
#include "server/world/threads.h"

namespace karst {
namespace {

using Clock = std::chrono::steady_clock;

// An edit waits for the batch ahead of it, so batches are sized to take about this long.
constexpr double kBatchSeconds = 0.025;
// In units of ChunkJob::cost. A chunk above the first is meshed alone, with pauses for the others.
// The second also keeps a batch's brush lists well inside what OpenGL promises for a buffer.
constexpr std::size_t kHeavyCost = 128 * kBlocksPerChunk;
constexpr std::size_t kMaxBatchCost = 2 * kHeavyCost;
// To mesh one chunk, and to make a new context.
constexpr int kMaxAttempts = 3;

// Ends the meshing of a heavy chunk that nobody wants any more.
struct Abandoned {};

ChunkVersion Ungraded(ChunkVersion version) {
  version.spec.grade = 0;
  return version;
}

}  // namespace

bool Order::WaitFor(std::chrono::milliseconds timeout) const {
  std::unique_lock lock(mutex_);
  return became_ready_.wait_for(lock, timeout, [&] { return ready(); });
}

const ChunkPtr& Order::shared_chunk(std::size_t i) const {
  if (!chunks_[i]) std::rethrow_exception(failure_);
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
    for (unsigned i = 0; i < helpers_ + 1; ++i) {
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
      if (trouble_ && trouble_->is_final) {
        order->failure_ = Failure();
        continue;
      }
      std::shared_ptr<Task> task = tasks_[version].lock();
      if (!task) {
        tasks_[version] = task = std::make_shared<Task>(Task{version, snapshot, priority, client});
      } else {
        ++stats_.cache_hits;
      }
      if (task->state == State::kWaiting) waiting_.Push(task, priority, client);
      if (task->state == State::kPrepared) prepared_.Push(task, priority, client);
      if (task->state == State::kHeavy) heavy_.Push(task, priority, client);
      task->priority = std::min(task->priority, priority);
      task->waiters.emplace_back(order, i);
      order->tasks_.push_back(std::move(task));
      ++order->remaining_;
    }
    wake_preparers_.notify_all();
  }

  void Ping(std::function<void()> reply) {
    const std::scoped_lock lock(mutex_);
    pings_.push_back(std::move(reply));
    wake_preparers_.notify_one();
  }

  std::optional<Trouble> trouble() const {
    const std::scoped_lock lock(mutex_);
    return trouble_;
  }

  std::size_t waiting_viewers() const {
    const std::scoped_lock lock(mutex_);
    return waiting_.clients(Priority::kView);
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
  // A heavy task is prepared again when its turn is near, because its job is too large to keep.
  enum class State { kWaiting, kHeavy, kPrepared, kRunning };

  struct Task {
    ChunkVersion version;
    std::optional<Snapshot> snapshot;  // Until its job is kept.
    Priority priority;
    std::uint64_t client;  // The first who asked.
    State state = State::kWaiting;
    int attempts = 0;
    std::size_t cost = 0;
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

  std::exception_ptr Failure() const {
    if (trouble_ && trouble_->is_final)
      return std::make_exception_ptr(MesherLost(trouble_->reason));
    return std::make_exception_ptr(
        std::runtime_error("the GPU failed again and again to mesh a chunk"));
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
        if (!chunk && !order->failure_) order->failure_ = Failure();
        (--order->remaining_ == 0 ? completed : others).push_back(std::move(order));
      }
    }
    for (const auto& order : completed) {
      if (order->on_ready_) order->on_ready_();
      const std::scoped_lock lock(order->mutex_);
      order->became_ready_.notify_all();
    }
  }

  void FinishMeshed(Task& task) {
    task.job.reset();
    const ChunkPtr whole = std::make_shared<MeshedChunk>(FinishMesh(std::move(task.mesh), *world_));
    if (task.version.spec.grade != 0) {
      const std::scoped_lock lock(mutex_);
      cache_.Insert(Ungraded(task.version), whole);
    }
    Finish(task, Graded(whole, task.version.spec.grade), &stats_.meshed);
  }

  ChunkPtr Graded(const ChunkPtr& whole, int grade) const {
    if (grade == 0 || whole->mesh().empty()) return whole;
    return std::make_shared<MeshedChunk>(GradeMesh(whole->mesh(), grade, *world_));
  }

  // There is one thread more than a client may use, so that somebody else always finds one.
  TaskPtr TakeUnprepared() {
    const auto has_thread = [&](std::uint64_t client) {
      return std::cmp_less(preparing_for_.count(client), helpers_);
    };
    if (!next_heavy_ && !preparing_heavy_) {
      const auto is_heavy = [](const Task& task) { return task.state == State::kHeavy; };
      if (TaskPtr task = heavy_.Pop(
              is_heavy, [&](Priority, std::uint64_t client) { return has_thread(client); }))
        return task;
    }
    return waiting_.Pop([](const Task& task) { return task.state == State::kWaiting; },
                        [&](Priority priority, std::uint64_t client) {
                          return prepared_.size(priority) < 2 * Mesher::kMaxBatch &&
                                 has_thread(client);
                        });
  }

  void RunPreparer(const std::stop_token& stop) {
    NameThisThread("prepare");
    YieldToTheTick();
    while (!stop.stop_requested()) {
      TaskPtr task;
      std::unique_lock lock(mutex_);
      wake_preparers_.wait(lock, stop, [&] {
        return !pings_.empty() || !unfinished_.empty() || !!(task = TakeUnprepared());
      });
      if (task) {
        Prepare(task, std::move(lock));
      } else if (!pings_.empty()) {
        std::ranges::move(std::exchange(pings_, {}), std::back_inserter(gl_pings_));
        wake_gl_.notify_one();
      } else if (!unfinished_.empty()) {
        task = std::move(unfinished_.front());
        unfinished_.pop_front();
        lock.unlock();
        FinishMeshed(*task);
      }
    }
  }

  void Prepare(const TaskPtr& task, std::unique_lock<std::mutex> lock) {
    const bool has_heavy_turn = std::exchange(task->state, State::kRunning) == State::kHeavy;
    preparing_heavy_ |= has_heavy_turn;
    const auto thread_in_use = preparing_for_.insert(task->client);
    // Another grade of a chunk needs no GPU while the whole mesh is at hand.
    const ChunkPtr whole = cache_.Find(Ungraded(task->version));
    lock.unlock();
    std::optional<ChunkJob> job;
    if (!whole) job = PrepareChunk(*task->snapshot, task->version.spec);
    const std::size_t cost = job ? job->cost() : 0;
    if (whole) {
      Finish(*task, Graded(whole, task->version.spec.grade), nullptr);
    } else if (!job) {
      Finish(*task, empty_chunk_, &stats_.skipped);
    }

    lock.lock();
    preparing_for_.erase(thread_in_use);
    if (has_heavy_turn) preparing_heavy_ = false;
    if (!job) return;
    if (cost > kHeavyCost && (next_heavy_ || preparing_heavy_)) {
      task->state = State::kHeavy;
      return heavy_.Push(task, task->priority, task->client);
    }
    task->job = std::move(job);
    task->cost = cost;
    const std::optional<Snapshot> snapshot = std::exchange(task->snapshot, {});
    if (cost > kHeavyCost) {
      next_heavy_ = task;
      wake_gl_.notify_one();
    } else {
      MarkPrepared(task);
    }
    lock.unlock();  // Before the snapshot goes, which may free much.
  }

  // With the lock held.
  void MarkPrepared(const TaskPtr& task) {
    task->state = State::kPrepared;
    prepared_.Push(task, task->priority, task->client);
    wake_gl_.notify_one();
  }

  // With `may_wait`, until there is work of any kind. Sets `urgent` if some of the batch is.
  std::vector<TaskPtr> TakeBatch(const std::stop_token& stop, bool may_wait, bool& urgent) {
    std::vector<TaskPtr> batch;
    std::size_t cost = 0;
    const auto pending = [](const Task& task) { return task.state == State::kPrepared; };
    const auto take = [&] {
      const TaskPtr task = prepared_.Pop(pending, [](Priority, std::uint64_t) { return true; });
      if (!task) return false;
      task->state = State::kRunning;
      urgent = urgent || task->priority != Priority::kView;
      cost += task->cost;
      batch.push_back(running_[&*task->job] = task);
      return true;
    };
    std::unique_lock lock(mutex_);
    if (may_wait) {
      wake_gl_.wait(lock, stop, [&] {
        if (take()) return true;
        wake_preparers_.notify_all();  // Tasks that had vanished may have made room.
        return next_heavy_ || !gl_pings_.empty() || has_compiled_;
      });
    }
    while (batch.size() < batch_size_ && cost < kMaxBatchCost && take()) continue;
    const auto pings = std::exchange(gl_pings_, {});
    lock.unlock();
    wake_preparers_.notify_all();
    for (const auto& reply : pings) reply();
    // A context can be lost while it is idle, too.
    if (!pings.empty()) gpu::CheckHealth();
    return batch;
  }

  void Deliver(const ChunkJob& job, ChunkMesh mesh) {
    std::unique_lock lock(mutex_);
    const TaskPtr task = std::move(running_.extract(&job).mapped());
    task->mesh = std::move(mesh);
    // When the other threads fall behind, this one does the work, which holds the GPU back.
    if ((NeedsFinishing(*world_) || task->version.spec.grade != 0) &&
        unfinished_.size() < 8 * helpers_) {
      unfinished_.push_back(task);
      wake_preparers_.notify_one();
      return;
    }
    lock.unlock();
    FinishMeshed(*task);
  }

  void MeshBatch(const std::stop_token& stop, Pipeline& pipeline, bool may_wait) {
    const Pipeline::Deliver deliver = std::bind_front(&Impl::Deliver, this);
    bool urgent = !may_wait;
    const std::vector<TaskPtr> batch = TakeBatch(stop, may_wait && !pipeline.busy(), urgent);
    // Chunks with brushes need slower kernels, so they go apart.
    std::map<Brushes, std::vector<const ChunkJob*>> groups;
    for (const TaskPtr& task : batch) groups[task->job->brushes()].push_back(&*task->job);
    if (!batch.empty() && options_.before_batch) options_.before_batch();

    const Clock::time_point start = Clock::now();
    for (const auto& [brushes, group] : groups) {
      pipeline.Push(group, deliver);
      if (urgent) pipeline.Drain(deliver);
    }
    if (batch.empty()) pipeline.Drain(deliver);
    ResizeBatches(batch.size(), std::chrono::duration<double>(Clock::now() - start).count());
  }

  void MeshHeavy(const std::stop_token& stop, Pipeline& pipeline) {
    std::unique_lock lock(mutex_);
    if (!next_heavy_) return;
    const TaskPtr task = std::exchange(next_heavy_, nullptr);
    running_[&*task->job] = task;
    wake_preparers_.notify_all();
    lock.unlock();
    const auto pause = [&] {
      MeshBatch(stop, pipeline, /*may_wait=*/false);
      const std::scoped_lock pausing(mutex_);
      ++stats_.pauses;
      const auto is_gone = [](const auto& waiter) { return waiter.first.expired(); };
      if (!stop.stop_requested() && !std::ranges::all_of(task->waiters, is_gone)) return;
      tasks_.erase(task->version);
      running_.erase(&*task->job);
      throw Abandoned();
    };
    try {
      pause();
      Deliver(*task->job, pipeline.MeshSlowly(*task->job, pause));
    } catch (const Abandoned&) {
      return;
    }
  }

  void ResizeBatches(std::size_t chunks, double seconds) {
    const std::scoped_lock lock(mutex_);
    stats_.busy_seconds += seconds;
    if (chunks == 0 || (chunks < batch_size_ && seconds < kBatchSeconds)) return;
    const double fitting = chunks * kBatchSeconds / seconds;
    batch_size_ = static_cast<std::size_t>(
        std::clamp<double>((batch_size_ + fitting) / 2, 4, Mesher::kMaxBatch));
  }

  // What was in flight is tried again, but not for ever: it may be what brings the GPU down.
  void RetryRunning() {
    std::vector<TaskPtr> hopeless;
    {
      const std::scoped_lock lock(mutex_);
      for (const auto& [job, task] : std::exchange(running_, {})) {
        if (++task->attempts == kMaxAttempts) {
          hopeless.push_back(task);
        } else if (task->cost > kHeavyCost && !next_heavy_) {
          next_heavy_ = task;
        } else {
          MarkPrepared(task);
        }
      }
    }
    for (const TaskPtr& task : hopeless) Finish(*task, nullptr, nullptr);
    batch_size_ = 1;
  }

  void GiveUp(const std::string& reason) {
    std::vector<TaskPtr> tasks;
    {
      const std::scoped_lock lock(mutex_);
      trouble_ = {reason, /*is_final=*/true};
      for (const auto& [version, weak] : tasks_) {
        if (TaskPtr task = weak.lock()) tasks.push_back(std::move(task));
      }
    }
    for (const TaskPtr& task : tasks) Finish(*task, nullptr, nullptr);
  }

  // Meshes until it is stopped or the context is lost. Calls `on_start` once it can.
  void MeshInNewContext(const std::stop_token& stop, const std::function<void()>& on_start) {
    std::optional<PipelineMaker> maker;
    if (!options_.compiles_on_demand) {
      maker.emplace(world_, options_.device, options_.cores, [this] {
        const std::scoped_lock lock(mutex_);
        has_compiled_ = true;
        wake_gl_.notify_one();
      });
    }
    auto pipeline = maker ? maker->AwaitFirst()
                          : std::make_unique<Pipeline>(world_, options_.device, options_.cores);
    pipeline->context().Enter();
    Adopt(pipeline->context(), maker.has_value());
    on_start();
    while (!stop.stop_requested()) {
      if (has_compiled_.exchange(false)) ChangeOver(pipeline, maker->TakeBetter());
      MeshBatch(stop, *pipeline, /*may_wait=*/true);
      MeshHeavy(stop, *pipeline);
    }
  }

  void ChangeOver(std::unique_ptr<Pipeline>& pipeline, std::unique_ptr<Pipeline> better) {
    if (better) {
      pipeline->Drain(std::bind_front(&Impl::Deliver, this));
      pipeline = std::move(better);
      pipeline->context().Enter();
      spdlog::info("all kernels are compiled");
    }
    const std::scoped_lock lock(mutex_);
    stats_.is_compiling = false;
  }

  void RunGl(const std::stop_token& stop, std::promise<void>& started) {
    NameThisThread("gl");
    YieldToTheTick();
    bool has_started = false;
    for (int failed_starts = 0; !stop.stop_requested();) {
      bool has_context = false;
      try {
        has_compiled_ = false;
        MeshInNewContext(stop, [&] {
          has_context = true;
          failed_starts = 0;
          if (!std::exchange(has_started, true)) started.set_value();
        });
      } catch (const gpu::ShaderRefused& refusal) {
        if (!has_started) return started.set_exception(std::current_exception());
        spdlog::error("{}", refusal.what());
        return GiveUp(refusal.what());
      } catch (const gpu::Error& error) {
        if (!has_started) return started.set_exception(std::current_exception());
        spdlog::error("{}; making a new OpenGL context", error.what());
        RetryRunning();
        const std::string reason = fmt::format("the GPU is lost: {}", error.what());
        if (!has_context && ++failed_starts == kMaxAttempts) return GiveUp(reason);
        std::unique_lock lock(mutex_);
        trouble_ = {reason};
        stats_.context_losses += has_context ? 1 : 0;
        wake_gl_.wait_for(lock, stop, std::chrono::milliseconds(has_context ? 50 : 2000),
                          [] { return false; });
      }
    }
  }

  // Drivers round differently, so chunks from two of them would not fit together.
  void Adopt(const gpu::Context& context, bool is_compiling) {
    const std::scoped_lock lock(mutex_);
    if (!renderer_.empty() && renderer_ != context.renderer()) {
      throw gpu::Error(fmt::format("only {} is left, and its meshes would not fit those of {}",
                                   context.renderer(), renderer_));
    }
    renderer_ = context.renderer();
    trouble_.reset();
    stats_.is_compiling = is_compiling;
    if (context.is_software()) {
      spdlog::warn("meshing in SOFTWARE on {}: no GPU is in use", renderer_);
    } else {
      spdlog::info("meshing on {}", renderer_);
    }
  }

  const std::shared_ptr<const WorldDefinition> world_;
  const SchedulerOptions options_;
  const std::size_t helpers_ = std::clamp(options_.cores / 2, 1U, 16U);
  const ChunkPtr empty_chunk_ = std::make_shared<MeshedChunk>(ChunkMesh{});

  mutable std::mutex mutex_;
  std::condition_variable_any wake_preparers_;
  std::condition_variable_any wake_gl_;
  ChunkCache cache_;
  std::unordered_map<ChunkVersion, std::weak_ptr<Task>, ChunkHasher> tasks_;
  std::size_t next_sweep_ = 0;
  TaskQueue<Task> waiting_;
  TaskQueue<Task> prepared_;
  TaskQueue<Task> heavy_;
  TaskPtr next_heavy_;  // Prepared.
  bool preparing_heavy_ = false;
  std::multiset<std::uint64_t> preparing_for_;  // The client of each busy preparing thread.
  std::vector<std::function<void()>> pings_, gl_pings_;
  std::optional<Trouble> trouble_;
  std::deque<TaskPtr> unfinished_;
  std::atomic<bool> has_compiled_ = false;  // News from the PipelineMaker.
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

void Scheduler::Ping(std::function<void()> reply) { impl_->Ping(std::move(reply)); }
std::optional<Scheduler::Trouble> Scheduler::trouble() const { return impl_->trouble(); }
std::size_t Scheduler::waiting_viewers() const { return impl_->waiting_viewers(); }
std::string Scheduler::renderer() const { return impl_->renderer(); }
SchedulerStats Scheduler::stats() const { return impl_->stats(); }

}  // namespace karst
