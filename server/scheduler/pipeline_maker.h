// Compiles kernels on threads of its own, so that meshing never waits for a compiler.
//
// It makes two pipelines. The first has only the kernels for which no other can stand in, so it
// comes soon and can mesh anything. The second has the quicker variants too, and replaces it. Whole
// contexts change hands, and not programs, because some drivers compile again in each context.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/scheduler/backend.h"
#include "server/scheduler/pipeline.h"

namespace karst::inline scheduler {

// For one thread at a time. The pipelines that it returns are current on no thread.
class PipelineMaker {
 public:
  // `on_news` is called, on another thread, when there is one to take, and when it has finished.
  PipelineMaker(std::shared_ptr<const WorldDefinition> world, const MeshingOptions& options,
                unsigned cores, std::function<void()> on_news);

  // Waits until Take has something to say; for the second, if the driver's cache has its kernels.
  void AwaitFirst();

  // Null, unless there is one that is better than the last. Throws gpu::Error if none can be made.
  std::unique_ptr<Pipeline> Take();

  bool is_finished() const { return is_finished_; }

 private:
  void Make(const std::stop_token& stop);
  void CompileAll(Pipeline& pipeline, std::span<const KernelId> ids, unsigned threads,
                  const std::stop_token& stop);
  void Compile(Pipeline& pipeline, const KernelId& id);
  void Offer(std::unique_ptr<Pipeline> pipeline);

  const std::shared_ptr<const WorldDefinition> world_;
  const MeshingOptions options_;
  const unsigned cores_;
  const std::function<void()> on_news_;

  std::mutex mutex_;
  std::condition_variable progressed_;
  std::unique_ptr<Pipeline> offered_;
  std::exception_ptr failure_;
  int compiled_ = 0;
  std::atomic<bool> is_finished_ = false;

  std::jthread thread_;  // Last, so that it stops first.
};

}  // namespace karst::inline scheduler
