#include "client/viewer/play/movement.h"

#include <algorithm>
#include <glm/glm.hpp>

namespace karst::viewer {
namespace {

constexpr glm::dvec3 kUp(0, 1, 0);
constexpr int kMaxPushes = 6;
constexpr double kTouching = 1e-4;  // Metres of overlap that are left alone.
constexpr double kSnap = 0.1;       // How far feet reach down for the ground, beyond any slope.

glm::dvec3 Level(glm::dvec3 v) { return {v.x, 0, v.z}; }

glm::dvec3 Limited(glm::dvec3 v, double most) {
  const double length = glm::length(v);
  return length > most ? v * (most / length) : v;
}

glm::dvec3 Steer(const Motion& motion, const v1::Input& input, const v1::Rules& rules) {
  const glm::dvec3 move = ToGlm(input.move());
  glm::dvec3 velocity = motion.velocity;
  if (input.fly()) {
    const glm::dvec3 wanted = Limited(move, 1) * rules.fly_speed() * (input.run() ? kFlyBoost : 1);
    return velocity + Limited(wanted - velocity, rules.fly_acceleration() / rules.tick_rate());
  }
  const glm::dvec3 wanted =
      Limited(Level(move), 1) * (input.run() ? rules.run_speed() : rules.walk_speed());
  const double acceleration =
      motion.grounded ? rules.ground_acceleration() : rules.air_acceleration();
  velocity += Limited(wanted - Level(velocity), acceleration / rules.tick_rate());
  if (motion.grounded) {
    velocity.y = input.jump() ? rules.jump_speed() : 0;
  } else {
    velocity.y =
        std::max(velocity.y - rules.gravity() / rules.tick_rate(), -rules.max_fall_speed());
  }
  return velocity;
}

glm::dvec3 NearestPoint(const Triangle& triangle, glm::dvec3 face, glm::dvec3 point) {
  glm::dvec3 nearest = triangle[0];
  bool inside = true;
  for (int i = 0; i < 3; ++i) {
    const glm::dvec3 edge = triangle[(i + 1) % 3] - triangle[i];
    const glm::dvec3 offset = point - triangle[i];
    inside = inside && glm::dot(glm::cross(edge, offset), face) >= 0;
    const glm::dvec3 on_edge =
        triangle[i] + edge * std::clamp(glm::dot(offset, edge) / glm::dot(edge, edge), 0.0, 1.0);
    if (glm::distance(on_edge, point) < glm::distance(nearest, point)) nearest = on_edge;
  }
  return inside ? point - face * glm::dot(point - triangle[0], face) : nearest;
}

struct Contact {
  glm::dvec3 normal{0};
  double depth = kTouching;
  bool walkable = false;
};

class Collider {
 public:
  Collider(const v1::Rules& rules, std::vector<Triangle> triangles)
      : rules_(rules), triangles_(std::move(triangles)) {}

  bool empty() const { return triangles_.empty(); }

  // Pushes the player out of the terrain, and returns whether it has found ground to stand on.
  bool Resolve(Motion& motion, bool flying, bool walking) const {
    bool borne = false;
    for (int push = 0; push < kMaxPushes; ++push) {
      auto [normal, depth, walkable] = Deepest(motion.feet, walking);
      if (depth <= kTouching) break;
      if (walkable && !flying) {
        motion.feet.y += std::min(depth / normal.y, rules_.player_radius());
        motion.velocity.y = 0;
        borne = true;
        continue;
      }
      // Running at a steep slope must not carry a player up it.
      if (const double lean = glm::length(Level(normal)); walking && lean > 0.1) {
        normal = Level(normal) / lean;
        depth /= lean;
      }
      motion.feet += normal * depth;
      motion.velocity -= normal * std::min(glm::dot(motion.velocity, normal), 0.0);
    }
    return borne;
  }

 private:
  Contact Deepest(glm::dvec3 feet, bool walking) const {
    const double radius = rules_.player_radius();
    const double least_up = std::cos(rules_.max_slope());
    Contact deepest;
    for (const Triangle& triangle : triangles_) {
      const glm::dvec3 area = glm::cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
      if (glm::dot(area, area) == 0) continue;
      const glm::dvec3 face = glm::normalize(area);
      for (const double height :
           {radius, rules_.player_height() / 2, rules_.player_height() - radius}) {
        const glm::dvec3 center = feet + kUp * height;
        const double above = glm::dot(center - triangle[0], face);
        if (above <= 0 || above >= radius) continue;
        const glm::dvec3 away = center - NearestPoint(triangle, face, center);
        const double depth = radius - glm::length(away);
        if (depth <= deepest.depth) continue;
        const glm::dvec3 normal = glm::normalize(away);
        const bool ledge = walking && face.y >= least_up && normal.y > 0.1 &&
                           height - away.y < rules_.step_height();
        deepest = {normal, depth, normal.y >= least_up || ledge};
      }
    }
    return deepest;
  }

  const v1::Rules& rules_;
  std::vector<Triangle> triangles_;
};

}  // namespace

Motion Move(Motion motion, const v1::Input& input, const v1::Rules& rules,
            const NearGround& ground) {
  motion.velocity = Steer(motion, input, rules);
  const bool walking = motion.grounded && !input.fly() && !input.jump();
  const double distance = glm::length(motion.velocity) / rules.tick_rate();
  const double half_height = rules.player_height() / 2;
  const Collider collider(
      rules, ground.Around(motion.feet + kUp * half_height, half_height + 2 * (distance + kSnap)));

  // Short strides, so that no sphere's centre gets behind a triangle.
  const int strides = 1 + static_cast<int>(2 * distance / rules.player_radius());
  motion.grounded = false;
  for (int i = 0; i < strides; ++i) {
    motion.feet += motion.velocity / (rules.tick_rate() * strides);
    motion.grounded |= collider.Resolve(motion, input.fly(), walking);
  }
  if (!walking || motion.grounded) return motion;

  Motion lowered = motion;
  lowered.feet.y -= distance * std::tan(rules.max_slope()) + kSnap;
  if (collider.Resolve(lowered, false, true)) {
    motion.feet = lowered.feet;
    motion.grounded = true;
  }
  // The server has this player standing, so no triangles means that they have not arrived yet.
  motion.grounded |= collider.empty();
  return motion;
}

}  // namespace karst::viewer
