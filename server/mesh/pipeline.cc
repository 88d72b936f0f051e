#include "server/mesh/pipeline.h"

#include <thread>

#include "server/mesh/threads.h"
#include "server/world/raycast.h"

namespace karst {
namespace {

// Drivers finish compiling a kernel on its first use. These make them do it now, rather than during
// somebody's first view or edit.
ChunkJob BallJob(double cell_size, double blend, const ChunkSpec& spec) {
  ChunkJob job{.spec = spec, .entries = {kEndsBrush, kEndsBrush | 1}};
  for (const Brush& brush : {Brush{BrushOp::kSubtract, Sphere{Metres(0), 200 * cell_size}},
                             Brush{BrushOp::kAdd, Sphere{Metres(0), 8 * cell_size}, blend}}) {
    job.pieces.push_back(CompileBrush(brush, cell_size)[0].piece);
  }
  job.blocks.assign(kBlocksPerChunk, {0, 2});
  return job;
}

// A coarse chunk that is likely to have some of the world's own surface.
ChunkJob GroundJob(const std::shared_ptr<const WorldDefinition>& world) {
  const Metres ground = GroundAt(Snapshot(world), world->spawn.x, world->spawn.y);
  return {{ChunkKey::Containing(ground / world->cell_size - glm::dvec3(0, 0.01, 0), 2)}};
}

}  // namespace

Pipeline::Pipeline(const std::shared_ptr<const WorldDefinition>& world,
                   const gpu::DeviceChoice& device)
    : context_(device), kernels_(*world), meshers_{Mesher(kernels_), Mesher(kernels_)} {
  const double cell = world->cell_size;
  const ChunkSpec finest{};
  const ChunkSpec too_coarse_to_climb{
      {.level = std::min(kernels_.coarsest_climb() + 1, kMaxLevel)}};
  for (const ChunkJob& job : {GroundJob(world), ChunkJob{finest}, ChunkJob{too_coarse_to_climb},
                              BallJob(cell, 0, finest), BallJob(cell, 0, too_coarse_to_climb),
                              BallJob(cell, cell, {{.level = 1}, FaceBit(0, 1)})}) {
    meshers_[0].Mesh(std::array{&job});
  }
}

void Pipeline::Push(std::span<const ChunkJob* const> jobs, const Deliver& deliver) {
  AwaitDelivery();
  Mesher& next = meshers_[1 - current_];
  next.Count(jobs);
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
  mesher.PauseWith(std::move(pause));
  return std::move(mesher.Mesh(std::array{&job}).front());
}

void Pipeline::StartDelivery(const Deliver& deliver, bool take_part) {
  // With fewer, starting a thread costs more than it saves.
  constexpr std::size_t kJobsOfAThread = 12;
  static const std::size_t kMostThreads = std::max(std::thread::hardware_concurrency() / 2, 2U);
  const std::size_t shares =
      std::clamp<std::size_t>(in_flight_.size() / kJobsOfAThread, 1, kMostThreads);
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

}  // namespace karst
