#include "server/scheduler/pipeline_maker.h"

#include <malloc.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <atomic>

#include "server/base/threads.h"

namespace karst::inline scheduler {
namespace {

// A kernel that takes longer than this was not in the driver's cache.
constexpr std::chrono::milliseconds kTimeToLoad{60};
// The first pipeline has no more slow kernels than this.
constexpr unsigned kMostCompilers = 7;

}  // namespace

PipelineMaker::PipelineMaker(std::shared_ptr<const WorldDefinition> world,
                             const MeshingOptions& options, unsigned cores,
                             std::function<void()> on_news)
    : world_(std::move(world)),
      options_(options),
      cores_(cores),
      on_news_(std::move(on_news)),
      thread_([this](const std::stop_token& stop) {
        NameThisThread("compile");
        YieldToTheTick();
        Make(stop);
        malloc_trim(0);  // A compiler leaves much behind.
        {
          const std::scoped_lock lock(mutex_);
          is_finished_ = true;
        }
        progressed_.notify_all();
        on_news_();
      }) {}

void PipelineMaker::AwaitFirst() {
  std::unique_lock lock(mutex_);
  progressed_.wait(lock, [&] { return offered_ || is_finished_; });
  for (int seen = -1; !is_finished_ && std::exchange(seen, compiled_) != compiled_;)
    progressed_.wait_for(lock, kTimeToLoad, [&] { return is_finished_ || compiled_ != seen; });
}

std::unique_ptr<Pipeline> PipelineMaker::Take() {
  const std::scoped_lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  return std::move(offered_);
}

void PipelineMaker::Make(const std::stop_token& stop) {
  const std::vector<KernelId> all = KernelsOf(*world_);
  std::vector<KernelId> needed = all;
  std::erase_if(needed, [](const KernelId& id) { return StandInFor(id).has_value(); });
  std::unique_ptr<Pipeline> second;
  try {
    auto first = std::make_unique<Pipeline>(world_, options_.device, cores_);
    if (options_.compiles_on_demand) return Offer(std::move(first));
    CompileAll(*first, needed, cores_, stop);
    second = std::make_unique<Pipeline>(first.get());
    Offer(std::move(first));
  } catch (const std::exception&) {
    const std::scoped_lock lock(mutex_);
    failure_ = std::current_exception();
    return;
  }
  try {
    second->context().Enter();
    CompileAll(*second, all, cores_ / 2, stop);  // The other cores have clients to serve.
    if (!stop.stop_requested()) Offer(std::move(second));
  } catch (const std::exception& error) {
    spdlog::error("{}; meshing goes on with slower kernels", error.what());
  }
}

// Helpers compile in contexts of their own, only so that the driver's cache has the results.
void PipelineMaker::CompileAll(Pipeline& pipeline, std::span<const KernelId> ids, unsigned threads,
                               const std::stop_token& stop) {
  std::atomic<std::size_t> next = 0;
  std::vector<bool> is_done(ids.size());
  std::vector<std::jthread> helpers;
  for (unsigned count = 1; count < std::min(threads, kMostCompilers); ++count) {
    helpers.emplace_back([&](const std::stop_token& dismissed) {
      try {
        Pipeline scratch(&pipeline);
        for (std::size_t i = 0;
             !stop.stop_requested() && !dismissed.stop_requested() && (i = next++) < ids.size();)
          scratch.Compile(ids[i]);
      } catch (const std::exception& error) {
        spdlog::debug("a helper leaves a kernel to the main compiler: {}", error.what());
      }
    });
  }
  for (std::size_t i = 0; !stop.stop_requested() && (i = next++) < ids.size(); is_done[i] = true)
    Compile(pipeline, ids[i]);
  helpers.clear();
  for (std::size_t i = 0; !stop.stop_requested() && i < ids.size(); ++i) {
    if (!is_done[i]) Compile(pipeline, ids[i]);
  }
}

void PipelineMaker::Compile(Pipeline& pipeline, const KernelId& id) {
  try {
    pipeline.Compile(id);
  } catch (const gpu::ShaderRefused& refusal) {
    if (!StandInFor(id)) throw;
    spdlog::error("{}; a slower kernel stands in for it", refusal.what());
  }
  const std::scoped_lock lock(mutex_);
  ++compiled_;
  progressed_.notify_all();
}

void PipelineMaker::Offer(std::unique_ptr<Pipeline> pipeline) {
  pipeline->context().Enter();
  if (!options_.compiles_on_demand) pipeline->Seal();
  pipeline->context().Leave();
  const std::scoped_lock lock(mutex_);
  offered_.swap(pipeline);
  progressed_.notify_all();
  on_news_();
}

}  // namespace karst::inline scheduler
