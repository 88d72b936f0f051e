#include "server/physics/collider_builder.h"

#include <spdlog/spdlog.h>

#include <condition_variable>
#include <list>

namespace karst {

struct ColliderBuilder::Queue {
  std::mutex mutex;
  std::condition_variable_any wake;
  std::list<std::weak_ptr<ColliderBuild>> builds;

  // The first build whose meshes are there, or null.
  std::shared_ptr<ColliderBuild> TakeReady() {
    for (auto entry = builds.begin(); entry != builds.end();) {
      std::shared_ptr<ColliderBuild> build = entry->lock();
      if (build && !build->order->ready()) {
        ++entry;
        continue;
      }
      entry = builds.erase(entry);
      if (build) return build;
    }
    return nullptr;
  }
};

namespace {

void Run(ColliderBuild& build) {
  try {
    for (std::size_t i = 0; i < build.order->size(); ++i) {
      build.colliders.push_back(Collider::Build(build.order->version(i).spec.key,
                                                build.order->chunk(i).mesh(),
                                                build.snapshot.definition().cell_size));
    }
  } catch (const std::runtime_error& error) {
    spdlog::error("no collider: {}", error.what());
    build.failed = true;
  }
  build.done = true;
}

}  // namespace

ColliderBuilder::ColliderBuilder(Scheduler& scheduler)
    : scheduler_(scheduler),
      queue_(std::make_shared<Queue>()),
      thread_([queue = queue_](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          std::shared_ptr<ColliderBuild> build;
          std::unique_lock lock(queue->mutex);
          queue->wake.wait(lock, stop, [&] { return !!(build = queue->TakeReady()); });
          lock.unlock();
          if (build) Run(*build);
        }
      }) {}

std::shared_ptr<ColliderBuild> ColliderBuilder::Start(const Snapshot& snapshot,
                                                      std::span<const ChunkSpec> specs,
                                                      Priority priority) {
  auto build = std::make_shared<ColliderBuild>(snapshot);
  build->order = scheduler_.Request(snapshot, specs, priority, [queue = queue_] {
    const std::scoped_lock lock(queue->mutex);
    queue->wake.notify_one();
  });
  const std::scoped_lock lock(queue_->mutex);
  queue_->builds.insert(
      priority == Priority::kCollider ? queue_->builds.begin() : queue_->builds.end(), build);
  queue_->wake.notify_one();
  return build;
}

}  // namespace karst
