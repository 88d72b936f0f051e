#include "server/colliders/collider_builder.h"

#include <spdlog/spdlog.h>

namespace karst::inline colliders {
namespace {

void Run(ColliderBuild& build, Forest& forest) {
  try {
    for (std::size_t i = 0; i < build.order->size(); ++i) {
      build.colliders.push_back(Collider::Build(build.order->version(i).spec.key,
                                                build.order->chunk(i).mesh(),
                                                build.snapshot.definition().cell_size));
      const Aabb box = build.order->version(i).spec.key.box();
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

std::shared_ptr<ColliderBuild> ColliderBuilder::Start(const Snapshot& snapshot,
                                                      std::span<const ChunkSpec> specs,
                                                      Priority priority, ClientId client) {
  auto build = std::make_shared<ColliderBuild>(snapshot);
  // Its order may be ready before it has been told of that order.
  const auto has_order = std::make_shared<std::atomic<bool>>(false);
  const Task task = priority == Priority::kCollider ? Task::kEditedColliders : Task::kNewColliders;
  const Wake wake = jobs_.Register(task, client, [this, has_order, weak = std::weak_ptr(build)] {
    const std::shared_ptr<ColliderBuild> wanted = weak.lock();
    if (wanted && *has_order && wanted->order->ready() && !wanted->done) Run(*wanted, forest_);
  });
  build->order = scheduler_.Request(snapshot, specs, priority, wake, client);
  *has_order = true;
  if (build->order->ready()) wake();
  return build;
}

}  // namespace karst::inline colliders
