// The geometry of a player's capsule among what it can bump into during one tick. The capsule is
// the points within its radius of an upright segment, its spine. All is worked out from exact
// closest points, so the edges inside flat ground are no obstacles.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "karst/motion/motion.h"
#include "karst/motion/rules.h"

namespace karst {

inline glm::dvec3 Level(glm::dvec3 v) { return {v.x, 0, v.z}; }

// Movement is worked out in the player's own frame.
inline constexpr glm::dvec3 kUp(0, 1, 0);

// The points within `radius` of a triangle. With corners that coincide, that is a capsule or a
// ball.
struct Obstacle {
  static constexpr int kTerrain = -1;

  Triangle corners;
  double radius = 0;
  int id = kTerrain;  // The caller's own number for anything else.
};

// The collider of an object that stands at `foot`. Its lower end is in the ground.
inline Obstacle TrunkAt(glm::dvec3 foot, glm::dvec3 up, double radius, double height, int id) {
  const glm::dvec3 top = foot + up * std::max(height - radius, 0.0);
  return {{foot, top, top}, radius, id};
}

// Adds the twelve triangles of a box.
void AppendBox(glm::dvec3 center, const glm::dquat& rotation, glm::dvec3 half, int id,
               std::vector<Obstacle>& out);

// An obstacle, in the frame of a Surroundings.
struct Solid : Obstacle {
  glm::dvec3 area;  // Along the normal; zero for a capsule or a ball.
  glm::dvec3 min;   // With its radius.
  glm::dvec3 max;
  double reach;  // How near the capsule's spine is when they touch.
};

// How the capsule stands to one solid.
struct Gap {
  double distance;    // Negative if they overlap.
  glm::dvec3 normal;  // The way out.
  glm::dvec3 point;   // On the solid.
  const Solid* solid;
};

struct SweepHit {
  double fraction;  // Of the motion that is free.
  Gap gap;
};

// Where the capsule ends up if it is let down at one place.
struct Rest {
  std::optional<double> height;  // Of the feet, if there is a floor in range.
  // What it then overlaps that is too high to be a floor, and the height of the feet from which on
  // it does.
  const Solid* blocker = nullptr;
  double blocked_from = 0;
};

// Positions are those of the feet, in a frame whose origin is where they start, and whose +Y is up.
class Surroundings {
 public:
  // The capsule keeps this far from everything, so that rounding never puts it inside.
  static constexpr double kSkin = 0.002;
  // What is this near touches it.
  static constexpr double kTouching = 2.5 * kSkin;

  // The terrain among `obstacles` need be complete only within `known` of the origin, along each
  // level axis. Once a question goes beyond that, all answers are void.
  Surroundings(std::span<const Obstacle> obstacles, const MotionRules& rules, glm::dvec3 origin,
               double known = HUGE_VAL);

  bool is_void() const { return is_void_; }

  // More solids than gentle ground has close by.
  bool has_many() const { return solids_.size() > kFewSolids; }

  const MotionRules& rules() const { return rules_; }
  const glm::dquat& frame() const { return frame_; }

  Gap GapTo(const Solid& solid, glm::dvec3 feet) const;

  // The nearest first. They last until the next call.
  std::span<const Gap> GapsWithin(glm::dvec3 feet, double distance) const;

  // Shrinks whatever the capsule overlaps at `feet`, so that it blocks only deeper motion.
  void Tolerate(glm::dvec3 feet);

  // The first thing in the way.
  std::optional<SweepHit> Sweep(glm::dvec3 from, glm::dvec3 motion) const;

  // At the x and z of `place`. A floor holds the feet no lower than `lowest`, and touches the
  // capsule no higher than `highest_touch`.
  Rest RestAt(glm::dvec3 place, double lowest, double highest_touch) const;

 private:
  static constexpr std::size_t kFewSolids = 48;

  template <typename Visit>
  void ForEachNear(glm::dvec3 from, glm::dvec3 to, double distance, const Visit& visit) const;
  void Shortlist(glm::dvec3 center, double reach) const;

  const MotionRules& rules_;
  glm::dquat frame_;
  std::vector<Solid> solids_;
  double known_;
  mutable bool is_void_ = false;

  // These only save time.
  mutable std::vector<Gap> gaps_;
  mutable glm::dvec3 gaps_at_{0};
  mutable double gaps_within_ = -HUGE_VAL;
  mutable std::vector<const Solid*> shortlist_;
  mutable glm::dvec3 shortlist_center_{0};
  mutable double shortlist_reach_ = 0;
};

}  // namespace karst
