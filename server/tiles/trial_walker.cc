#include "server/tiles/trial_walker.h"

#include "karst/motion/walker.h"

namespace karst::inline tiles {

std::vector<Obstacle> ObstaclesIn(const Extent& extent, std::span<const Obstacle> obstacles) {
  std::vector<Obstacle> near;
  for (const Obstacle& obstacle : obstacles) {
    const auto& [a, b, c] = obstacle.corners;
    const glm::dvec3 nearest =
        glm::clamp(extent.center, glm::min(a, glm::min(b, c)), glm::max(a, glm::max(b, c)));
    if (glm::all(glm::lessThan(glm::abs(nearest - extent.center), extent.half + obstacle.radius)))
      near.push_back(obstacle);
  }
  return near;
}

std::optional<glm::dvec3> TrialWalker::StandAt(glm::dvec3 place) {
  const Surroundings& surroundings = Around(place);
  const double leeway = rules_.player_radius;
  const Rest rest = surroundings.RestAt(place, place.y - leeway, place.y + leeway);
  if (!rest.height || rest.blocker != nullptr) return std::nullopt;
  place.y = *rest.height;
  return FootingAt(surroundings, place).stands ? std::optional(place) : std::nullopt;
}

std::optional<glm::dvec3> TrialWalker::WalkTowards(glm::dvec3 feet, glm::dvec3 goal) {
  constexpr int kMostStrides = 4;
  const double longest = 0.3 * rules_.player_radius;
  const Surroundings& surroundings = Around(feet);
  for (int i = 0; i < kMostStrides; ++i) {
    glm::dvec3 way(goal.x - feet.x, 0, goal.z - feet.z);
    const double left = glm::length(way);
    if (left < longest / 16) break;
    way /= std::ceil(left / longest);
    const std::optional<Stride> stride = Walk(surroundings, feet, way);
    if (!stride) return std::nullopt;
    const bool is_stopped = glm::dot(stride->feet - feet, way) < glm::dot(way, way) / 8;
    feet = stride->feet;
    if (is_stopped) break;
  }
  return feet;
}

const Surroundings& TrialWalker::Around(glm::dvec3 place) {
  const double side = 4 * rules_.player_radius;
  const glm::ivec3 block(glm::floor(place / side));
  if (const auto found = blocks_.find({block.x, block.y, block.z}); found != blocks_.end())
    return found->second;
  const Extent reach =
      ReachOf({.feet = (glm::dvec3(block) + 0.5) * side, .grounded = true}, {}, rules_);
  const glm::dvec3 half = reach.half + side / 2 + rules_.player_radius;
  const std::vector<Obstacle> near = ObstaclesIn({reach.center, half}, obstacles_);
  return blocks_.try_emplace({block.x, block.y, block.z}, near, rules_, glm::dvec3(0))
      .first->second;
}

}  // namespace karst::inline tiles
