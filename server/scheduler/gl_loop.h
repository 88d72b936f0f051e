// One world's share of the process's GL thread. In each turn it meshes one batch, in a context of
// its own. When that context is lost, it makes another.
#pragma once

#include "server/base/jobs.h"
#include "server/scheduler/mesh_task.h"
#include "server/scheduler/pipeline_maker.h"

namespace karst::inline scheduler {

struct GlStats {
  std::uint64_t context_losses = 0;
  std::uint64_t pauses = 0;  // In chunks so full of brushes that others were let in between.
  double busy_seconds = 0;
  bool is_compiling = true;  // Until that ends, slower kernels stand in for some.
  std::string renderer;
  std::string trouble;        // Why there is no context now, if there is none.
  bool has_given_up = false;  // On getting one.
};

// Any thread may call it.
class GlLoop {
 public:
  // Where its work comes from, and goes. Calls come on any thread.
  class Source {
   public:
    virtual ~Source() = default;
    virtual MeshTaskPtr Take(bool is_heavy) = 0;  // A prepared one, or null.
    virtual void OnRoom() = 0;                    // Some have been taken.
    virtual bool Abandons(MeshTask& task) = 0;    // Because nobody wants it any more.
    virtual void OnMeshed(const MeshTaskPtr& task) = 0;
    virtual void OnLost(const MeshTaskPtr& task) = 0;  // With its context.
    virtual void OnGivenUp(const std::string& why) = 0;
  };

  GlLoop(std::shared_ptr<const WorldDefinition> world, MeshingOptions options, Pools& pools,
         Source& source);
  ~GlLoop() { Stop(); }

  // Returns once it can mesh any chunk. Throws gpu::Error.
  void Start();
  // The source hears nothing after this.
  void Stop();

  // The source has something to take.
  void Wake() const { wake_(); }

  GlStats stats() const;

 private:
  void MakePipelines();
  void WakeEverySecond();
  void TakeTurn();
  void ChangePipeline();
  bool MeshBatch(bool is_urgent);
  bool MeshHeavy();
  MeshTaskPtr Take(bool is_heavy);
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
  GlStats stats_;

  // The GL thread's own.
  std::unique_ptr<Pipeline> pipeline_;
  std::optional<PipelineMaker> maker_;
  std::size_t batch_size_ = 8;
  int failed_starts_ = 0;

  Jobs jobs_;
  const karst::Wake wake_ = jobs_.Register(Task::kMeshing, 0, [this] { TakeTurn(); });
};

}  // namespace karst::inline scheduler
