#include "server/scheduler/native_loop.h"

#include <spdlog/spdlog.h>

#include "server/base/checkpoint.h"
#include "server/native/mesh_natively.h"

namespace karst::inline scheduler {

NativeLoop::NativeLoop(std::shared_ptr<const WorldDefinition> world, const std::string& passed_over,
                       Pools& pools, Source& source)
    : world_(std::move(world)),
      renderer_(fmt::format("the processor's {}-bit vectors{}{}",
                            128 << static_cast<int>(WidestVectors()),
                            passed_over.empty() ? "" : ", in place of ", passed_over)),
      source_(source),
      jobs_(pools) {
  for (std::size_t i = 0; i <= pools.cores; ++i) {
    workers_.push_back(
        jobs_.Register(Task::kNativeMeshing, 0,
                       [this, i, is_heavy = i == pools.cores] { TakeTurn(is_heavy, i); }));
  }
}

void NativeLoop::Start() { spdlog::warn("meshing in SOFTWARE on {}: no GPU is in use", renderer_); }

void NativeLoop::Stop() {
  is_running_ = false;
  jobs_.lifetime()->End();
}

void NativeLoop::Wake(bool is_heavy) const {
  if (is_heavy) return workers_.back()();
  for (const karst::Wake& wake : std::span(workers_).first(workers_.size() - 1)) wake();
}

BackendStats NativeLoop::stats() const {
  return {.busy_seconds = busy_seconds_ / static_cast<double>(workers_.size() - 1),
          .is_compiling = false,
          .renderer = renderer_};
}

// Then other worlds have their turn.
void NativeLoop::TakeTurn(bool is_heavy, std::size_t worker) {
  constexpr std::chrono::milliseconds kTurn{5};
  const Clock::time_point start = Clock::now();
  MeshTaskPtr task;
  while (is_running_ && Clock::now() < start + kTurn && (task = source_.Take(is_heavy))) {
    source_.OnRoom();
    Mesh(task);
  }
  busy_seconds_ += std::chrono::duration<double>(Clock::now() - start).count();
  task ? workers_[worker]() : source_.OnRoom();  // Tasks that had vanished may have made some, too.
}

void NativeLoop::Mesh(const MeshTaskPtr& task) try {
  constexpr unsigned kCheckpointsBetweenLooks = 256;
  const Overseer overseer([&, passed = 0U]() mutable {
    if (++passed % kCheckpointsBetweenLooks != 0 || !task->is_heavy()) return;
    Pool::NoteProgress();
    if (!is_running_ || source_.Abandons(*task)) throw Abandoned();
  });
  task->mesh = native::MeshNatively(*world_, *task->job);
  source_.OnMeshed(task);
} catch (const Abandoned&) {
  spdlog::debug("a chunk full of brushes is no longer wanted");
}

}  // namespace karst::inline scheduler
