// The rules of movement. A world file sets them, and clients get them when they join.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <string_view>

#include "karst/motion/gravity.h"

namespace karst {

namespace v1 {
class Rules;
}

namespace rules {
inline constexpr int kTickRate = 60;
inline constexpr double kTickSeconds = 1.0 / kTickRate;
}  // namespace rules

// In metres, seconds and radians. v1::Rules explains each.
struct MotionRules {
  double player_radius = 0.4;
  double player_height = 1.8;
  double walk_speed = 4.5;
  double run_speed = 8;
  double fly_speed = 20;
  double fly_boost = 3;
  double jump_speed = 5;
  double gravity = 9.81;
  double ground_acceleration = 50;
  double air_acceleration = 6;
  double fly_acceleration = 120;
  double step_height = 0.55;
  double max_slope = 50 * std::numbers::pi / 180;
  double max_fall_speed = 120;
  double interest_radius = 150;
  double collider_cell = 0;
  Gravity vertical;
  std::optional<double> sea_level;

  // How far a point is below the sea. Below zero in the air.
  double DepthAt(glm::dvec3 point) const {
    if (!sea_level) return -HUGE_VAL;
    return *sea_level - (vertical.center ? glm::distance(point, *vertical.center) : point.y);
  }

  // The highest that a step may be in a flight of stairs.
  double stair_height() const { return step_height + 1.9 * std::min(step_height, collider_cell); }

  // The greatest speeds that can work. The triangles that one tick needs grow with them.
  double most_speed_on_foot() const { return 250 * player_radius; }
  double most_fly_speed() const { return 1200 * collider_cell / fly_boost; }

  // Of the feet, when a player floats. In less water than this, it wades.
  double floating_depth() const { return 0.7 * player_height; }
};

// One of those numbers: its name in a world file and in v1::Rules, and the values that can work.
struct RuleKey {
  std::string_view name;
  double MotionRules::* member;
  double least;
  double most;
};
std::span<const RuleKey> RuleKeys();

v1::Rules ToProto(const MotionRules& rules);

// What an older server leaves out keeps its default.
MotionRules FromProto(const v1::Rules& message);

// Colliders are of the finest level, unless its chunks are so tiny that one player would need
// thousands.
int ColliderLevel(double cell_size);

}  // namespace karst
