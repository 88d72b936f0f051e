// What a player's capsule can bump into during one tick, and how far it can move before it does.
//
// Bullet's own sweeps run GJK on every triangle and report the edges inside flat ground as walls.
// Exact closest points have no such ghosts.
#pragma once

#include <optional>
#include <vector>

#include "server/physics/collider.h"

namespace karst {

// How the capsule stands to one obstacle.
struct Gap {
  double distance;                            // Negative if they overlap.
  glm::dvec3 normal;                          // The way out.
  Metres point;                               // On the obstacle.
  const btCollisionObject* object = nullptr;  // Null for terrain.
};

struct SweepHit {
  double fraction;  // Of the motion that is free.
  Gap gap;
};

// Positions are those of the feet.
class Surroundings {
 public:
  // The capsule keeps this far from everything, so that rounding never puts it inside.
  static constexpr double kSkin = 0.002;

  // `objects` have convex shapes.
  Surroundings(std::vector<Triangle> triangles, std::vector<const btCollisionObject*> objects)
      : triangles_(std::move(triangles)), objects_(std::move(objects)) {}

  // The first thing in the way. What the capsule already overlaps blocks only motion into it.
  std::optional<SweepHit> Sweep(Metres from, glm::dvec3 motion) const;

  double FreeFractionOfTerrain(Metres from, glm::dvec3 motion) const;

  // The triangle that the capsule is deepest in, if any.
  std::optional<Gap> DeepestInTerrain(Metres feet) const;

  std::vector<Gap> OverlappingObjects(Metres feet) const;

 private:
  std::optional<SweepHit> SweepTerrain(Metres from, glm::dvec3 motion) const;

  std::vector<Triangle> triangles_;
  std::vector<const btCollisionObject*> objects_;
};

}  // namespace karst
