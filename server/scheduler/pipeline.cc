#include "server/scheduler/pipeline.h"

#include <thread>

#include "server/base/threads.h"

namespace karst::inline scheduler {

Pipeline::Pipeline(std::shared_ptr<const WorldDefinition> world, const gpu::DeviceChoice& device,
                   unsigned cores)
    : world_(std::move(world)),
      most_threads_(std::max(cores / 2, std::min(cores, 2U))),
      context_(device),
      kernels_(*world_),
      meshers_{Mesher(kernels_), Mesher(kernels_)} {}

Pipeline::Pipeline(const Pipeline* sibling)
    : world_(sibling->world_),
      most_threads_(sibling->most_threads_),
      context_(&sibling->context_),
      kernels_(*world_, &sibling->kernels_),
      meshers_{Mesher(kernels_), Mesher(kernels_)} {}

void Pipeline::Seal() {
  for (Mesher& mesher : meshers_) mesher.ReserveAhead();
  kernels_.StopCompiling();
}

void Pipeline::Push(std::span<const ChunkJob* const> jobs, const Deliver& deliver) {
  AwaitDelivery();
  Mesher& next = meshers_[1 - current_];
  next.Count(jobs);
  next.AwaitCounts();  // The last batch is then done too, so one wait serves both.
  if (busy()) StartDelivery(deliver, /*take_part=*/false);
  next.Emit();
  current_ = 1 - current_;
  in_flight_.assign(jobs.begin(), jobs.end());
}

void Pipeline::Drain(const Deliver& deliver) {
  if (busy()) StartDelivery(deliver, /*take_part=*/true);
  AwaitDelivery();
}

ChunkMesh Pipeline::MeshSlowly(const ChunkJob& job, std::function<void()> pause) {
  Mesher mesher(kernels_);
  mesher.PauseWith(pacer_, std::move(pause));
  return std::move(mesher.Mesh(std::array{&job}).front());
}

void Pipeline::StartDelivery(const Deliver& deliver, bool take_part) {
  // With fewer, starting a thread costs more than it saves.
  constexpr std::size_t kJobsOfAThread = 12;
  const std::size_t shares =
      std::clamp<std::size_t>(in_flight_.size() / kJobsOfAThread, 1, most_threads_);
  const auto run = [mesh_of = meshers_[current_].Collect(), jobs = std::exchange(in_flight_, {}),
                    deliver, shares](std::size_t share) {
    for (std::size_t i = share; i < jobs.size(); i += shares) deliver(*jobs[i], mesh_of(i));
  };
  for (std::size_t share = take_part ? 1 : 0; share < shares; ++share) {
    delivering_.push_back(std::async(std::launch::async, [run, share] {
      NameThisThread("deliver");
      run(share);
    }));
  }
  if (take_part) run(0);
}

void Pipeline::AwaitDelivery() {
  for (std::future<void>& share : std::exchange(delivering_, {})) share.get();
}

}  // namespace karst::inline scheduler
