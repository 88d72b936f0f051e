#include "server/scheduler/gl_loop.h"

#include <spdlog/spdlog.h>

namespace karst::inline scheduler {
namespace {

using namespace std::chrono_literals;

// An edit waits for the batch ahead of it, so batches are sized to take about this long.
constexpr double kBatchSeconds = 0.025;
// This also keeps a batch's brush lists well inside what OpenGL promises for a buffer.
constexpr std::size_t kMaxBatchCost = 2 * MeshTask::kHeavyCost;
// Fewer chunks are not worth a round trip of their own, and go with those that need slower kernels.
constexpr std::size_t kLeastGroup = 8;

}  // namespace

GlLoop::GlLoop(std::shared_ptr<const WorldDefinition> world, MeshingOptions options, Pools& pools,
               Source& source)
    : world_(std::move(world)),
      options_(std::move(options)),
      cores_(pools.cores),
      source_(source),
      jobs_(pools) {}

void GlLoop::Start() {
  MakePipelines();
  maker_->AwaitFirst();
  jobs_.Await(Task::kMeshing, 0, [this] {
    ChangePipeline();
    is_running_ = true;
  });
  WakeEverySecond();
}

void GlLoop::Stop() {
  is_running_ = false;
  jobs_.Await(Task::kMeshing, 0, [this] { pipeline_.reset(); });
  maker_.reset();  // Here, because it waits for a compiler.
}

BackendStats GlLoop::stats() const {
  const std::scoped_lock lock(mutex_);
  return stats_;
}

void GlLoop::MakePipelines() { maker_.emplace(world_, options_, cores_, wake_); }

// A context can be lost while it is idle, too.
void GlLoop::WakeEverySecond() {
  wake_();
  jobs_.PostAt(Clock::now() + 1s, Task::kMeshing, [this] { WakeEverySecond(); });
}

void GlLoop::TakeTurn() try {
  if (!is_running_) return;
  if (maker_) ChangePipeline();
  if (!pipeline_) return;
  pipeline_->context().Enter();
  const std::uint64_t trips_before = gpu::Fence::round_trips();
  const bool has_meshed = MeshBatch(/*is_urgent=*/false);
  MeshHeavy() || has_meshed ? wake_() : gpu::CheckHealth();
  const std::scoped_lock lock(mutex_);
  stats_.round_trips += gpu::Fence::round_trips() - trips_before;
} catch (const gpu::Error& error) {
  Recover(error, dynamic_cast<const gpu::ShaderRefused*>(&error) == nullptr);
}

void GlLoop::ChangePipeline() {
  const bool is_last = maker_->is_finished();
  std::unique_ptr<Pipeline> next = maker_->Take();
  if (is_last) maker_.reset();
  if (next && pipeline_) {
    pipeline_->context().Enter();
    pipeline_->Drain(deliver_);
    spdlog::info("all kernels are compiled");
  } else if (next) {
    // Drivers round differently, so chunks from two of them would not fit together.
    const std::string& renderer = next->context().renderer();
    if (const std::string first = stats().renderer; !first.empty() && first != renderer) {
      throw gpu::Error(fmt::format("only {} is left, and its meshes would not fit those of {}",
                                   renderer, first));
    }
    next->context().is_software()
        ? spdlog::warn("meshing in SOFTWARE on {}: no GPU is in use", renderer)
        : spdlog::info("meshing on {}", renderer);
  }
  if (next) pipeline_ = std::move(next);
  if (!pipeline_) return;
  failed_starts_ = 0;
  const std::scoped_lock lock(mutex_);
  stats_.renderer = pipeline_->context().renderer();
  stats_.trouble.clear();
  stats_.is_compiling = !is_last;
}

MeshTaskPtr GlLoop::Take(Sort sort) {
  const MeshTaskPtr task = source_.Take(sort);
  const std::scoped_lock lock(mutex_);
  return task ? running_[&*task->job] = task : nullptr;
}

// False if there was nothing to mesh. An urgent batch is delivered at once, and not with the next.
bool GlLoop::MeshBatch(bool is_urgent) {
  // Chunks with brushes need slower kernels, so they go apart.
  std::map<Brushes, std::vector<const ChunkJob*>> groups;
  std::size_t chunks = 0;
  for (std::size_t cost = 0; chunks < batch_size_ && cost < kMaxBatchCost; ++chunks) {
    const MeshTaskPtr task = Take(Sort::kAnyButHeavy);
    if (!task) break;
    is_urgent = is_urgent || task->priority != Priority::kView;
    cost += task->cost;
    groups[task->job->brushes()].push_back(&*task->job);
  }
  source_.OnRoom();  // Tasks that had vanished may have made some, too.
  if (chunks > 0 && options_.before_batch) options_.before_batch();

  const Clock::time_point start = Clock::now();
  std::vector<const ChunkJob*> batch;
  for (const auto& [brushes, group] : groups) {
    batch.insert(batch.end(), group.begin(), group.end());
    if (batch.size() >= kLeastGroup || brushes == groups.rbegin()->first)
      pipeline_->Push(std::exchange(batch, {}), deliver_);
  }
  if (is_urgent || chunks == 0) pipeline_->Drain(deliver_);
  const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
  if (chunks == batch_size_ || (chunks > 0 && seconds >= kBatchSeconds)) {
    const double fitting = chunks * kBatchSeconds / seconds;
    batch_size_ = std::clamp<double>((batch_size_ + fitting) / 2, 4, Mesher::kMaxBatch);
  }
  const std::scoped_lock lock(mutex_);
  stats_.busy_seconds += seconds;
  return chunks > 0;
}

bool GlLoop::MeshHeavy() {
  const MeshTaskPtr task = Take(Sort::kHeavy);
  if (!task) return false;
  const auto pause = [&] {
    Pool::NoteProgress();
    MeshBatch(/*is_urgent=*/true);
    if (!is_running_ || source_.Abandons(*task)) throw Abandoned();
    const std::scoped_lock lock(mutex_);
    ++stats_.pauses;
  };
  try {
    pause();
    Deliver(*task->job, pipeline_->MeshSlowly(*task->job, pause));
  } catch (const Abandoned&) {
    const std::scoped_lock lock(mutex_);
    running_.erase(&*task->job);
  }
  return true;
}

void GlLoop::Deliver(const ChunkJob& job, ChunkMesh mesh) {
  std::unique_lock lock(mutex_);
  const MeshTaskPtr task = std::move(running_.extract(&job).mapped());
  lock.unlock();
  task->mesh = std::move(mesh);
  source_.OnMeshed(task);
}

// `may_help` is false for what a new context would not mend.
void GlLoop::Recover(const gpu::Error& error, bool may_help) {
  constexpr int kMostFailedStarts = 3;
  const bool had_context = std::exchange(pipeline_, nullptr) != nullptr;
  maker_.reset();
  batch_size_ = 1;
  spdlog::error("{}{}", error.what(), may_help ? "; making a new OpenGL context" : "");
  std::unique_lock lock(mutex_);
  stats_.trouble = (may_help ? "the GPU is lost: " : "") + std::string(error.what());
  stats_.has_given_up = !may_help || (!had_context && ++failed_starts_ == kMostFailedStarts);
  stats_.context_losses += had_context && may_help ? 1 : 0;
  const auto lost = std::exchange(running_, {});
  lock.unlock();
  if (stats_.has_given_up) return source_.OnGivenUp(stats_.trouble);
  for (const auto& [job, task] : lost) source_.OnLost(task);
  jobs_.PostAt(Clock::now() + (had_context ? 50ms : 2s), Task::kMeshing, [this] {
    if (is_running_) MakePipelines();
  });
}

}  // namespace karst::inline scheduler
