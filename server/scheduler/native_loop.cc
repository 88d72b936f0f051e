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
  for (const Sort sort : {Sort::kUrgent, Sort::kRoutine, Sort::kHeavy}) {
    const Task task = sort == Sort::kUrgent ? Task::kUrgentMeshing : Task::kNativeMeshing;
    for (std::size_t i = 0; i < (sort == Sort::kHeavy ? 1 : pools.cores); ++i)
      workers_[sort].push_back(jobs_.Register(task, 0, [this, sort, i] { TakeTurn(sort, i); }));
  }
}

void NativeLoop::Start() { spdlog::warn("meshing in SOFTWARE on {}: no GPU is in use", renderer_); }

void NativeLoop::Stop() {
  is_running_ = false;
  jobs_.lifetime()->End();
}

void NativeLoop::Wake(Sort sort) const {
  for (const karst::Wake& wake : workers_.at(sort)) wake();
}

BackendStats NativeLoop::stats() const {
  return {.busy_seconds = busy_seconds_ / static_cast<double>(workers_.at(Sort::kRoutine).size()),
          .is_compiling = false,
          .renderer = renderer_};
}

// Then other worlds have their turn.
void NativeLoop::TakeTurn(Sort sort, std::size_t worker) {
  constexpr std::chrono::milliseconds kTurn{5};
  const Clock::time_point start = Clock::now();
  MeshTaskPtr task;
  while (is_running_ && Clock::now() < start + kTurn && (task = source_.Take(sort))) {
    source_.OnRoom();
    Mesh(task);
  }
  busy_seconds_ += std::chrono::duration<double>(Clock::now() - start).count();
  task ? workers_.at(sort)[worker]()
       : source_.OnRoom();  // Tasks that had vanished may have made some, too.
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
