#include "karst/motion/shore.h"

#include "karst/motion/footing.h"

namespace karst {

bool MayClimbOut(double depth, const MotionRules& rules) {
  return depth > rules.floating_depth() / 2 && depth < rules.player_height;
}

double JumpHeight(const MotionRules& rules) {
  return std::min(rules.jump_speed * rules.jump_speed / std::max(2 * rules.gravity, 1e-9),
                  rules.player_height);
}

// A capsule that comes down on an edge stands there a little lower than the edge is.
double HighestBank(bool jumps, const MotionRules& rules) {
  constexpr double kTolerance = 0.01;
  const double by_jumping =
      JumpHeight(rules) + rules.player_radius * (1 - std::cos(rules.max_slope));
  return std::max(rules.step_height, jumps ? by_jumping : 0) + kTolerance;
}

std::optional<double> SpeedToClimbOut(const Surroundings& surroundings, glm::dvec3 feet,
                                      double depth, glm::dvec3 heading, bool jumps) {
  constexpr double kLeastPress = 0.2;
  constexpr double kSpareHeight = 0.75;  // In radii. It gives the time to move over the edge.
  const MotionRules& rules = surroundings.rules();
  const std::span<const Gap> gaps = surroundings.GapsWithin(feet, Surroundings::kTouching);
  const auto bank = std::ranges::find_if(gaps, [&](const Gap& gap) {
    return gap.solid->radius == 0 && gap.normal.y < std::cos(rules.max_slope) &&
           glm::dot(gap.normal, heading) < -kLeastPress;
  });
  if (bank == gaps.end()) return std::nullopt;
  const glm::dvec3 inland = -glm::normalize(glm::dvec3(bank->normal.x, 0, bank->normal.z));
  for (const double radii : {1.25, 2.0, 2.5}) {
    glm::dvec3 place = feet + inland * (radii * rules.player_radius);
    const Rest rest = surroundings.RestAt(place, feet.y, depth + HighestBank(jumps, rules));
    if (rest.blocker != nullptr || !rest.height) continue;
    place.y = *rest.height;
    if (!FootingAt(surroundings, place).stands) continue;
    const double rise = place.y - feet.y;
    // A wader steps on to what is that low.
    if (rise <= rules.step_height && depth < rules.floating_depth()) return std::nullopt;
    return std::sqrt(2 * rules.gravity * (rise + kSpareHeight * rules.player_radius));
  }
  return std::nullopt;
}

}  // namespace karst
