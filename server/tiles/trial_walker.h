#pragma once

#include <map>
#include <tuple>

#include "karst/motion/movement.h"

namespace karst::inline tiles {

std::vector<Obstacle> ObstaclesIn(const Extent& extent, std::span<const Obstacle> obstacles);

// Tries short walks by the rules that players move by, among the obstacles of one tile.
class TrialWalker {
 public:
  TrialWalker(const MotionRules& rules, std::span<const Obstacle> obstacles)
      : rules_(rules), obstacles_(obstacles) {}

  // Where the feet are of one who is let down near `place`, if it fits there and stands.
  std::optional<glm::dvec3> StandAt(glm::dvec3 place);

  // How far one gets who heads for `goal`, which is within a radius. Nothing if it loses the
  // ground.
  std::optional<glm::dvec3> WalkTowards(glm::dvec3 feet, glm::dvec3 goal);

 private:
  const Surroundings& Around(glm::dvec3 place);

  const MotionRules& rules_;
  const std::span<const Obstacle> obstacles_;
  std::map<std::tuple<int, int, int>, Surroundings> blocks_;
};

}  // namespace karst::inline tiles
