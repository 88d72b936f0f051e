#include "server/tiles/rehearsal.h"

#include <algorithm>
#include <utility>

#include "karst/motion/movement.h"
#include "server/base/checkpoint.h"
#include "server/tiles/trial_walker.h"

namespace karst::inline tiles {
namespace {

struct Mishap {
  std::size_t next;  // The point that was not reached.
  Metres feet;       // Where it last stood on the way.
};

// `entry` is the speed at which it comes in, and how far to the side, as shares of what is likely.
std::optional<Mishap> FollowOnce(std::span<const Metres> points, glm::dvec2 entry,
                                 const MotionRules& rules, std::span<const Obstacle> obstacles) {
  // Where a walker has to struggle, another start would leave it stuck.
  constexpr double kSpareSeconds = 0.1;
  constexpr double kSecondsToGetGoing = 0.4;
  const double reached = 0.75 * rules.player_radius;
  std::vector<Obstacle> near;
  const Gather gather = [&](const Extent& extent) -> std::span<const Obstacle> {
    return near = ObstaclesIn(extent, obstacles);
  };
  glm::dvec3 ahead = Level(points[1] - points[0]);
  ahead /= std::max(glm::length(ahead), 1e-9);
  const glm::dvec3 aside = glm::dvec3(-ahead.z, 0, ahead.x) * entry.y - ahead * entry.x;
  Motion motion{.feet = points[0] + Metres(0, rules.player_radius / 4, 0),
                .velocity = ahead * (entry.x * rules.walk_speed)};
  motion.feet =
      Glide(motion.feet, aside * (reached / 2), rules, gather(ReachOf(motion, {}, rules)));
  Metres stood = points[0];
  for (std::size_t next = 1; next < points.size(); ++next) {
    const auto left = [&] { return Level(points[next] - motion.feet); };
    for (double seconds = (next == 1 ? kSecondsToGetGoing : kSpareSeconds) +
                          2 * glm::length(left()) / rules.walk_speed;
         glm::length(left()) >= reached; seconds -= rules::kTickSeconds) {
      Checkpoint();
      if (seconds < 0 || !MoveAmong(motion, {.move = glm::normalize(left())}, rules, gather))
        return Mishap{next, stood};
      if (motion.grounded && motion.feet.y > stood.y - rules.step_height) stood = motion.feet;
    }
    if (motion.feet.y < points[next].y - rules.player_height / 2) return Mishap{next, stood};
    if (motion.grounded) stood = motion.feet;
  }
  return std::nullopt;
}

// What works only from one exact start is no way.
std::optional<Mishap> Follow(std::span<const Metres> points, const MotionRules& rules,
                             std::span<const Obstacle> obstacles) {
  for (const glm::dvec2 entry :
       {glm::dvec2(0, 0), {1, 0.7}, {1, -0.7}, {1, 0}, {0.5, 0.3}, {0.5, -0.3}}) {
    if (const auto mishap = FollowOnce(points, entry, rules, obstacles)) return mishap;
  }
  return std::nullopt;
}

std::optional<Metres> MendOneWay(std::vector<Metres>& points, const MotionRules& rules,
                                 std::span<const Obstacle> obstacles, int& tries) {
  std::optional<Mishap> mishap = Follow(points, rules, obstacles);
  for (int side = 0; mishap;) {
    constexpr std::array kRadiiAside = {1.5, -1.5, 2.5, -2.5};
    if (side == std::ssize(kRadiiAside) || --tries < 0) return mishap->feet;
    const glm::dvec3 way = Level(points[mishap->next] - points[mishap->next - 1]);
    const glm::dvec3 aside = glm::dvec3(-way.z, 0, way.x) / std::max(glm::length(way), 1e-9);
    std::vector<Metres> longer = points;
    longer.insert(longer.begin() + static_cast<std::ptrdiff_t>(mishap->next),
                  mishap->feet + aside * (kRadiiAside[side++] * rules.player_radius));
    const std::optional<Mishap> later = Follow(longer, rules, obstacles);
    if (later && later->next <= mishap->next + 1) continue;
    points = std::move(longer);
    mishap = later;
    side = 0;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Metres> Rehearse(std::vector<Metres>& points, const MotionRules& rules,
                               std::span<const Obstacle> obstacles) {
  int tries = 16;
  for (std::size_t count = 0; std::exchange(count, points.size()) != points.size();) {
    for (int way = 0; way < 2; ++way, std::ranges::reverse(points)) {
      if (const auto place = MendOneWay(points, rules, obstacles, tries)) return place;
    }
  }
  return std::nullopt;
}

}  // namespace karst::inline tiles
