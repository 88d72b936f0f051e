#include "server/colliders/grove.h"

#include <algorithm>

namespace karst::inline colliders {
namespace {

Aabb BoundsOf(const Obstacle& trunk) {
  const auto& [foot, top, same] = trunk.corners;
  return Aabb{glm::min(foot, top), glm::max(foot, top)}.Grown(trunk.radius);
}

}  // namespace

Grove::Trunk::Trunk(const Obstacle& own, const glm::dquat& frame)
    : obstacle(own),
      bounds(BoundsOf(own)),
      shape(own.radius, glm::distance(own.corners[0], own.corners[1])) {
  object.setCollisionShape(&shape);
  object.setWorldTransform(btTransform(ToBullet(frame), ToBullet(bounds.center())));
  object.setFriction(1);
  object.setRestitution(1);
  object.setActivationState(ISLAND_SLEEPING);
}

Grove::Grove(Forest& forest, const Snapshot& snapshot, const Aabb& chunk)
    : revision_(snapshot.revision()) {
  const WorldDefinition& world = snapshot.definition();
  for (const Object& object : forest.WithCollidersIn(snapshot, chunk, &sites_)) {
    const Obstacle trunk = TrunkOf(object, world);
    if (BoundsOf(trunk).Touches({chunk.min * world.cell_size, chunk.max * world.cell_size}))
      trunks_.emplace_back(trunk, world.physics.vertical.FrameAt(object.position));
  }
}

bool Grove::IsUprooted(const Snapshot& newer, const Changes& changes) const {
  return std::ranges::any_of(sites_, [&](const Aabb& roots) {
    return changes.Touch(roots) && newer.brushes().LastChange(roots) > revision_;
  });
}

}  // namespace karst::inline colliders
