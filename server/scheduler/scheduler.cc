#include "server/scheduler/scheduler.h"

#include "server/base/status.h"
#include "server/kernels/mesher.h"
#include "server/mesh/borders.h"
#include "server/mesh/finish.h"

namespace karst::inline scheduler {
namespace {

using State = MeshTask::State;
using Sort = Backend::Sort;

bool IsUrgentLane(std::size_t lane) { return IsUrgent(static_cast<Priority>(lane)); }

ChunkSpec Ungraded(const ChunkSpec& spec) { return {spec.key, spec.seams}; }

// A task is in a queue once for each who asked, so some have moved on by their turn.
MeshTaskPtr PopIn(State state, TurnQueue<std::weak_ptr<MeshTask>>& queue, const auto& may_go) {
  MeshTaskPtr task;
  const auto is_pending = [&](auto& weak) { return (task = weak.lock()) && task->state == state; };
  return queue.Pop(may_go, is_pending) ? task : nullptr;
}

}  // namespace

Scheduler::Scheduler(std::shared_ptr<const WorldDefinition> world, const MeshingOptions& options,
                     Pools& pools, ChunkCache& cache)
    : world_(std::move(world)),
      cache_(cache),
      threads_of_a_client_(pools.half_of_cores),
      jobs_(pools),
      backend_(MakeBackend(world_, options, pools, *this)) {
  for (const bool is_urgent : {false, true}) {
    // One more than a client may use, so that somebody else always finds one.
    for (std::size_t i = 0; i < threads_of_a_client_ + (is_urgent ? 0 : 1); ++i) {
      const auto take_turn = [this, is_urgent, i] {
        constexpr int kTasksOfATurn = 16;
        for (int done = 0; done < kTasksOfATurn; ++done) {
          if (!PrepareNext(is_urgent)) return;
        }
        preparers_[is_urgent][i]();
      };
      preparers_[is_urgent].push_back(
          jobs_.Register(is_urgent ? Task::kUrgentPreparing : Task::kPreparing, 0, take_turn));
    }
  }
  backend_->Start();
}

Scheduler::~Scheduler() {
  jobs_.lifetime()->End();
  backend_->Stop();
  cache_.EraseIf([&](const CachedChunk& key) { return key.first == world_.get(); });
}

std::shared_ptr<const Order> Scheduler::Request(const Snapshot& snapshot,
                                                std::span<const ChunkSpec> specs, Priority priority,
                                                std::function<void()> on_ready, ClientId client) {
  const auto order = std::make_shared<Order>();
  for (const ChunkSpec& spec : specs) order->versions_.push_back(VersionOf(snapshot, spec));
  order->on_ready_ = std::move(on_ready);
  std::unique_lock lock(mutex_);
  if (tasks_.size() >= next_sweep_) {
    std::erase_if(tasks_, [](const auto& task) { return task.second.expired(); });
    next_sweep_ = 2 * tasks_.size() + 1024;
  }
  order->failure_ = failure_;
  for (const ChunkVersion& version : order->versions_) {
    const ChunkPtr& cached = order->chunks_.emplace_back(
        cache_.Find({world_.get(), version.spec}, version.stamp).value_or(nullptr));
    if (cached) ++stats_.cache_hits;
    if (cached || failure_) continue;
    MeshTaskPtr task = tasks_[version].lock();
    if (task) ++stats_.cache_hits;
    if (!task)
      tasks_[version] = task = std::make_shared<MeshTask>(version, snapshot, priority, client);
    task->priority = std::min(task->priority.load(), priority);
    task->waiters.emplace_back(order, order->chunks_.size() - 1);
    Enqueue(task, priority, client);
    order->tasks_.push_back(std::move(task));
    ++order->remaining_;
  }
  lock.unlock();
  if (!order->ready()) OnRoom();
  return order;
}

void Scheduler::FindBorders(const Snapshot& snapshot, const Order& order, std::size_t i) {
  const MeshedChunk& chunk = order.chunk(i);
  if (chunk.borders()) return;
  const auto& [spec, stamp] = order.version(i);
  chunk.KeepBorders(CutAlongBorders(snapshot, spec.key, chunk.mesh()));
  // It has grown, and the cache must count that.
  if (!chunk.borders()->replaced.empty())
    cache_.Insert({world_.get(), spec}, stamp, order.chunks_[i], chunk.bytes());
}

std::size_t Scheduler::waiting_viewers() const {
  const std::scoped_lock lock(mutex_);
  return waiting_.clients(static_cast<int>(Priority::kView)).size();
}

SchedulerStats Scheduler::stats() const {
  const std::scoped_lock lock(mutex_);
  SchedulerStats stats = stats_;
  static_cast<BackendStats&>(stats) = backend_->stats();
  stats.queued = std::ranges::count_if(tasks_, [](auto& task) { return !task.second.expired(); });
  stats.cache_bytes = cache_.bytes();
  return stats;
}

void Scheduler::Enqueue(const MeshTaskPtr& task, Priority priority, ClientId client) {
  if (task->state == State::kRunning) return;
  const std::array queues = {&waiting_, &heavy_, &prepared_};
  queues[static_cast<int>(task->state)]->Push(task, client, static_cast<int>(priority));
  if (task->state == State::kPrepared)
    backend_->Wake(IsUrgent(priority) ? Sort::kUrgent : Sort::kRoutine);
}

void Scheduler::HandToBackend(const MeshTaskPtr& task) {
  if (task->is_heavy() && !next_heavy_) {
    next_heavy_ = task;
    backend_->Wake(Sort::kHeavy);
  } else {
    task->state = State::kPrepared;
    Enqueue(task, task->priority, task->client);
  }
}

MeshTaskPtr Scheduler::TakeUnprepared(bool is_urgent) {
  const auto has_thread = [&](std::size_t, ClientId client) {
    return is_urgent ||
           std::cmp_less(std::ranges::count(preparing_for_, client), threads_of_a_client_);
  };
  if (!is_urgent && !next_heavy_ && !preparing_heavy_) {
    if (MeshTaskPtr task = PopIn(State::kHeavy, heavy_, has_thread)) return task;
  }
  return PopIn(State::kWaiting, waiting_, [&](std::size_t lane, ClientId client) {
    return IsUrgentLane(lane) == is_urgent && prepared_.size(lane) < 2 * Mesher::kMaxBatch &&
           has_thread(lane, client);
  });
}

// False if there is none that may be prepared now.
bool Scheduler::PrepareNext(bool is_urgent) {
  MeshTaskPtr task;  // It may free much, so it goes after the lock.
  std::optional<Snapshot> snapshot;
  std::unique_lock lock(mutex_);
  if (task = TakeUnprepared(is_urgent); !task) return false;
  const bool has_heavy_turn = std::exchange(task->state, State::kRunning) == State::kHeavy;
  preparing_heavy_ |= has_heavy_turn;
  preparing_for_.push_back(task->client);
  lock.unlock();
  const auto& [spec, stamp] = task->version;
  std::optional<ChunkJob> job;
  // Another grade of a chunk needs no GPU while the whole mesh is at hand.
  if (const auto whole = cache_.Find({world_.get(), Ungraded(spec)}, stamp)) {
    Finish(*task, Graded(*whole, spec.grade));
  } else if (job = PrepareChunk(*task->snapshot, spec); !job) {
    Finish(*task, empty_chunk_, &stats_.skipped);
  }
  task->cost = job ? job->cost() : 0;

  lock.lock();
  preparing_for_.erase(std::ranges::find(preparing_for_, task->client));
  if (has_heavy_turn) preparing_heavy_ = false;
  if (task->is_heavy() && (next_heavy_ || preparing_heavy_)) {
    task->state = State::kHeavy;
    Enqueue(task, task->priority, task->client);
  } else if (job) {
    task->job = std::move(job);
    snapshot.swap(task->snapshot);
    HandToBackend(task);
  }
  return true;
}

MeshTaskPtr Scheduler::Take(Backend::Sort sort) {
  const std::scoped_lock lock(mutex_);
  if (sort == Sort::kHeavy) return std::exchange(next_heavy_, nullptr);
  MeshTaskPtr task = PopIn(State::kPrepared, prepared_, [&](std::size_t lane, ClientId) {
    return sort == Sort::kAnyButHeavy || IsUrgentLane(lane) == (sort == Sort::kUrgent);
  });
  if (task) task->state = State::kRunning;
  return task;
}

void Scheduler::OnRoom() {
  const std::scoped_lock lock(mutex_);
  std::array<bool, 2> has_work{};
  for (std::size_t lane = 0; lane < kPriorityCount; ++lane) {
    has_work[IsUrgentLane(lane)] |= waiting_.size(lane) > 0;
    has_work[0] |= heavy_.size(lane) > 0;
  }
  for (const bool is_urgent : {false, true}) {
    for (const Wake& wake : preparers_[is_urgent]) has_work[is_urgent] ? wake() : void();
  }
}

bool Scheduler::Abandons(MeshTask& task) {
  const std::scoped_lock lock(mutex_);
  return std::ranges::all_of(task.waiters, [](auto& waiter) { return waiter.first.expired(); }) &&
         tasks_.erase(task.version) > 0;
}

// When the other threads fall behind, this one does the work, which holds the GPU back.
void Scheduler::OnMeshed(const MeshTaskPtr& task) {
  const bool is_slow = NeedsFinishing(*world_) || task->version.spec.grade != 0;
  if (!is_slow || backend_->has_many_threads() || finishing_ >= 8 * threads_of_a_client_)
    return FinishMeshed(*task);
  ++finishing_;
  jobs_.Post(IsUrgent(task->priority) ? Task::kUrgentPreparing : Task::kPreparing, 0, [this, task] {
    FinishMeshed(*task);
    --finishing_;
  });
}

// It is tried again, but not for ever: it may be what brings the GPU down.
void Scheduler::OnLost(const MeshTaskPtr& task) {
  constexpr int kMostAttempts = 3;
  if (++task->attempts == kMostAttempts) return Finish(*task, nullptr);
  const std::scoped_lock lock(mutex_);
  HandToBackend(task);
}

void Scheduler::OnGivenUp(const std::string& why) {
  std::unique_lock lock(mutex_);
  failure_ = std::make_exception_ptr(Refusal(reason::kGpuLost, why));
  const auto tasks = tasks_;
  lock.unlock();
  for (const auto& [version, weak] : tasks) {
    if (const MeshTaskPtr task = weak.lock()) Finish(*task, nullptr);
  }
}

void Scheduler::FinishMeshed(MeshTask& task) {
  const auto& [spec, stamp] = task.version;
  task.job.reset();
  const ChunkPtr whole = std::make_shared<MeshedChunk>(FinishMesh(std::move(task.mesh), *world_));
  if (spec.grade != 0) cache_.Insert({world_.get(), Ungraded(spec)}, stamp, whole, whole->bytes());
  Finish(task, Graded(whole, spec.grade), &stats_.meshed);
}

ChunkPtr Scheduler::Graded(const ChunkPtr& whole, int grade) const {
  if (grade == 0 || whole->mesh().empty()) return whole;
  return std::make_shared<MeshedChunk>(GradeMesh(whole->mesh(), grade, *world_));
}

// A null `chunk` means failure.
void Scheduler::Finish(MeshTask& task, const ChunkPtr& chunk, std::uint64_t* counter) {
  if (chunk)
    cache_.Insert({world_.get(), task.version.spec}, task.version.stamp, chunk, chunk->bytes());
  std::vector<std::shared_ptr<Order>> completed;
  std::vector<std::shared_ptr<Order>> others;  // Freed outside the lock.
  std::unique_lock lock(mutex_);
  if (counter != nullptr) ++*counter;
  tasks_.erase(task.version);
  for (const auto& [weak, index] : std::exchange(task.waiters, {})) {
    std::shared_ptr<Order> order = weak.lock();
    if (!order) continue;
    order->chunks_[index] = chunk;
    if (!chunk) {
      order->failure_ = failure_ ? failure_
                                 : std::make_exception_ptr(std::runtime_error(
                                       "the GPU failed again and again to mesh a chunk"));
    }
    (--order->remaining_ == 0 ? completed : others).push_back(std::move(order));
  }
  lock.unlock();
  for (const auto& order : completed) {
    if (order->on_ready_) order->on_ready_();
    const std::scoped_lock waking(order->mutex_);
    order->became_ready_.notify_all();
  }
}

}  // namespace karst::inline scheduler
