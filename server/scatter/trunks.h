// The colliders of objects.
#pragma once

#include "karst/motion/surroundings.h"
#include "server/scatter/forest.h"

namespace karst::inline scatter {

inline Obstacle TrunkOf(const Object& object, const WorldDefinition& world) {
  const ScatterRule& rule = world.scatter[object.rule];
  return TrunkAt(object.position, world.physics.vertical.UpAt(object.position),
                 rule.collider_radius * object.size, rule.collider_height * object.size, 0);
}

struct TrunkHit {
  std::uint64_t id;
  double distance;
  glm::dvec3 normal;
};

// The first that a ray meets, within 4,096 cells. `direction` has unit length.
std::optional<TrunkHit> CastAtTrunks(Forest& forest, const Snapshot& snapshot, Metres origin,
                                     glm::dvec3 direction, double max_distance);

}  // namespace karst::inline scatter
