#include "server/mesh/pipeline.h"

#include "server/world/raycast.h"

namespace karst {
namespace {

// Drivers finish compiling a kernel on its first use. These make them do it now, rather than during
// somebody's first view or edit.
ChunkJob BallJob(double cell_size, double blend, std::uint64_t seams) {
  ChunkJob job{.spec = {{.level = 1}, seams}, .entries = {kEndsBrush, kEndsBrush | 1}};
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
  for (const ChunkJob& job : {GroundJob(world), BallJob(world->cell_size, 0, 0),
                              BallJob(world->cell_size, world->cell_size, FaceBit(0, 1))}) {
    meshers_[0].Mesh(std::array{&job});
  }
}

void Pipeline::Push(std::span<const ChunkJob* const> jobs, const Deliver& deliver) {
  if (delivering_.valid()) delivering_.get();
  Mesher& next = meshers_[1 - current_];
  next.Count(jobs);
  if (busy() && context_.is_software()) {
    // It splits each dispatch evenly over all cores, so a busy one would hold up the others.
    Collect(deliver)();
  } else if (busy()) {
    delivering_ = std::async(std::launch::async, Collect(deliver));
  }
  next.Emit();
  current_ = 1 - current_;
  in_flight_.assign(jobs.begin(), jobs.end());
}

void Pipeline::Drain(const Deliver& deliver) {
  if (busy()) Collect(deliver)();
  if (delivering_.valid()) delivering_.get();
}

ChunkMesh Pipeline::MeshSlowly(const ChunkJob& job, std::function<void()> pause) {
  Mesher mesher(kernels_);
  mesher.PauseWith(std::move(pause));
  return std::move(mesher.Mesh(std::array{&job}).front());
}

std::function<void()> Pipeline::Collect(const Deliver& deliver) {
  return [mesh_of = meshers_[current_].Collect(), jobs = std::exchange(in_flight_, {}), deliver] {
    for (std::size_t i = 0; i < jobs.size(); ++i) deliver(*jobs[i], mesh_of(i));
  };
}

}  // namespace karst
