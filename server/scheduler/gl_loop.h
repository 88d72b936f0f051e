// One world's share of the process's GL thread. In each turn it meshes one batch, in a context of
// its own. When that context is lost, it makes another.
#pragma once

#include "server/scheduler/backend.h"
#include "server/scheduler/pipeline_maker.h"

namespace karst::inline scheduler {

class GlLoop final : public Backend {
 public:
  GlLoop(std::shared_ptr<const WorldDefinition> world, MeshingOptions options, Pools& pools,
         Source& source);
  ~GlLoop() override { Stop(); }

  void Start() override;
  void Stop() override;
  void Wake(Sort /*sort*/) const override { wake_(); }
  bool has_many_threads() const override { return false; }
  BackendStats stats() const override;

 private:
  void MakePipelines();
  void WakeEverySecond();
  void TakeTurn();
  void ChangePipeline();
  bool MeshBatch(bool is_urgent);
  bool MeshHeavy();
  MeshTaskPtr Take(Sort sort);
  void Deliver(const ChunkJob& job, ChunkMesh mesh);
  void Recover(const gpu::Error& error, bool may_help);

  const std::shared_ptr<const WorldDefinition> world_;
  const MeshingOptions options_;
  const unsigned cores_;
  Source& source_;
  const Pipeline::Deliver deliver_ = std::bind_front(&GlLoop::Deliver, this);
  std::atomic<bool> is_running_ = false;

  mutable std::mutex mutex_;
  std::unordered_map<const ChunkJob*, MeshTaskPtr> running_;  // Those that the pipeline has.
  BackendStats stats_;

  // The GL thread's own.
  std::unique_ptr<Pipeline> pipeline_;
  std::optional<PipelineMaker> maker_;
  std::size_t batch_size_ = 8;
  int failed_starts_ = 0;

  Jobs jobs_;
  const karst::Wake wake_ = jobs_.Register(Task::kMeshing, 0, [this] { TakeTurn(); });
};

}  // namespace karst::inline scheduler
