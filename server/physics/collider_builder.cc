#include "server/physics/collider_builder.h"

#include <spdlog/spdlog.h>

#include <condition_variable>
#include <list>

namespace karst {

struct ColliderBuilder::Queue {
  std::mutex mutex;
  std::condition_variable_any wake;
  std::list<std::weak_ptr<ColliderBuild>> builds;
  ClientId last_served = 0;

  // Of the builds whose meshes are there: the most urgent, or else the oldest of the client whose
  // turn it is. Null if there is none.
  std::shared_ptr<ColliderBuild> TakeReady() {
    // The difference wraps, so the client served last comes last.
    const auto rank = [&](const ColliderBuild& build) {
      return std::pair(build.priority, build.client - last_served - 1);
    };
    std::erase_if(builds, [](const auto& build) { return build.expired(); });
    std::shared_ptr<ColliderBuild> next;
    auto place = builds.end();
    for (auto entry = builds.begin(); entry != builds.end(); ++entry) {
      std::shared_ptr<ColliderBuild> build = entry->lock();
      if (!build || !build->order->ready() || (next && rank(*next) <= rank(*build))) continue;
      next = std::move(build);
      place = entry;
    }
    if (!next) return nullptr;
    builds.erase(place);
    if (next->priority != Priority::kCollider) last_served = next->client;
    return next;
  }
};

namespace {

constexpr std::size_t kBytesOfPatches = 16 << 20;

void Run(ColliderBuild& build, Forest& forest) {
  try {
    for (std::size_t i = 0; i < build.order->size(); ++i) {
      build.colliders.push_back(Collider::Build(build.order->version(i).spec.key,
                                                build.order->chunk(i).mesh(),
                                                build.snapshot.definition().cell_size));
      const CellBox box = build.order->version(i).spec.key.box();
      build.groves.push_back(
          forest.has_colliders() ? std::make_unique<Grove>(forest, build.snapshot, box) : nullptr);
    }
  } catch (const std::runtime_error& error) {
    spdlog::error("no collider: {}", error.what());
    build.failed = true;
  }
  build.done = true;
}

}  // namespace

ColliderBuilder::ColliderBuilder(Scheduler& scheduler, const WorldDefinition& world)
    : scheduler_(scheduler),
      forest_(world, kBytesOfPatches),
      queue_(std::make_shared<Queue>()),
      thread_([this, queue = queue_](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          std::shared_ptr<ColliderBuild> build;
          std::unique_lock lock(queue->mutex);
          queue->wake.wait(lock, stop, [&] { return !!(build = queue->TakeReady()); });
          lock.unlock();
          if (build) Run(*build, forest_);
        }
      }) {}

std::shared_ptr<ColliderBuild> ColliderBuilder::Start(const Snapshot& snapshot,
                                                      std::span<const ChunkSpec> specs,
                                                      Priority priority, ClientId client) {
  auto build = std::make_shared<ColliderBuild>(snapshot);
  build->priority = priority;
  build->client = client;
  const auto on_ready = [queue = queue_] {
    const std::scoped_lock lock(queue->mutex);
    queue->wake.notify_one();
  };
  build->order = scheduler_.Request(snapshot, specs, priority, on_ready, client);
  const std::scoped_lock lock(queue_->mutex);
  queue_->builds.push_back(build);
  queue_->wake.notify_one();
  return build;
}

}  // namespace karst
