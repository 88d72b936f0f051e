#pragma once

#include <functional>
#include <future>
#include <optional>

#include "server/gpu/context.h"
#include "server/kernels/mesher.h"

namespace karst::inline scheduler {

// A GL context with two meshers that take turns, so that the GPU samples one batch while the last
// one is read back and delivered on other threads. It belongs to the thread on which its context is
// current. After a gpu::Error, make a new one.
class Pipeline {
 public:
  // Several threads may call it at once.
  using Deliver = std::function<void(const ChunkJob&, ChunkMesh)>;

  // Until Seal, it compiles each kernel when a batch first needs it.
  explicit Pipeline(std::shared_ptr<const WorldDefinition> world,
                    const gpu::DeviceChoice& device = {}, unsigned cores = 1);
  // For the same world, with which it shares the heightmaps. Another thread may be using `sibling`.
  explicit Pipeline(const Pipeline* sibling);
  // Any thread may destroy it, if no other has its context. That thread then has none.
  ~Pipeline() { context_.Enter(); }

  void Compile(const KernelId& id) { meshers_[0].Compile(id); }

  // From now on it never compiles. Where it lacks a kernel, it uses a stand-in.
  void Seal();

  const gpu::Context& context() const { return context_; }
  bool busy() const { return !in_flight_.empty(); }

  // Starts on `jobs`, and delivers those of the call before. They must live until delivered.
  void Push(std::span<const ChunkJob* const> jobs, const Deliver& deliver);

  // Delivers what is in flight, and returns when all has been delivered.
  void Drain(const Deliver& deliver);

  // Meshes one job that would hold the others up for too long. `pause` is called often, and may
  // push and drain other jobs, or throw.
  ChunkMesh MeshSlowly(const ChunkJob& job, std::function<void()> pause);

 private:
  void StartDelivery(const Deliver& deliver, bool take_part);
  void AwaitDelivery();

  std::shared_ptr<const WorldDefinition> world_;
  std::size_t most_threads_;  // For delivering.
  gpu::Context context_;
  Kernels kernels_;
  std::array<Mesher, 2> meshers_;
  Pacer pacer_;
  int current_ = 0;
  std::vector<const ChunkJob*> in_flight_;
  // Last, so that they end before the meshers that they read.
  std::vector<std::future<void>> delivering_;
};

}  // namespace karst::inline scheduler
