#pragma once

#include "karst/motion/surroundings.h"
#include "server/colliders/collider_set.h"

namespace karst::inline colliders {

// One player's copy of the triangles under it and just ahead. It lasts several ticks, in which the
// player need not reach into the colliders, which are seldom in the processor's cache.
class NearTerrain {
 public:
  explicit NearTerrain(const ColliderSet& colliders) : colliders_(colliders) {}

  // Whether the colliders in `reach` are there. The caller must keep those in wanted().
  bool Has(const Aabb& reach, glm::dvec3 velocity);
  const Aabb& wanted() const { return wanted_; }

  // Appends the triangles whose bounds touch `box`, which lies in that reach.
  void AppendIn(const Aabb& box, glm::dvec3 velocity, std::vector<Obstacle>& out);

  // Call it when the ground in wanted() changes.
  void Forget() { is_there_ = has_copy_ = false; }

 private:
  const ColliderSet& colliders_;
  Aabb wanted_{};
  bool is_there_ = false;
  Aabb copied_{};
  bool has_copy_ = false;
  std::vector<Triangle> triangles_;
};

}  // namespace karst::inline colliders
