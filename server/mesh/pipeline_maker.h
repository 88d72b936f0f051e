// Compiles kernels on threads of its own, so that meshing never waits for a compiler.
//
// It makes two pipelines. The first has only the kernels for which no other can stand in, so it
// comes soon and can mesh anything. The second has the quicker variants too, and replaces it. Whole
// contexts change hands, and not programs, because some drivers compile again in each context.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/mesh/pipeline.h"

namespace karst {

// For the one thread that meshes. The pipelines that it returns are current on no thread.
class PipelineMaker {
 public:
  // `on_finished` is called, on another thread, when there is no more to compile.
  PipelineMaker(std::shared_ptr<const WorldDefinition> world, const gpu::DeviceChoice& device,
                unsigned cores, std::function<void()> on_finished);

  // Call it once. Gives the second at once if the driver's cache has its kernels. Throws
  // gpu::Error.
  std::unique_ptr<Pipeline> AwaitFirst();

  // Null, unless there is one that is better than the last.
  std::unique_ptr<Pipeline> TakeBetter();

 private:
  void Make(const std::stop_token& stop);
  void CompileAll(Pipeline& pipeline, std::span<const KernelId> ids, unsigned threads,
                  const std::stop_token& stop);
  void Compile(Pipeline& pipeline, const KernelId& id);
  void Offer(std::unique_ptr<Pipeline> pipeline);

  const std::shared_ptr<const WorldDefinition> world_;
  const gpu::DeviceChoice device_;
  const unsigned cores_;
  const std::function<void()> on_finished_;

  std::mutex mutex_;
  std::condition_variable progressed_;
  std::unique_ptr<Pipeline> offered_;
  std::exception_ptr failure_;
  int compiled_ = 0;
  bool is_finished_ = false;

  std::jthread thread_;  // Last, so that it stops first.
};

}  // namespace karst
