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

glm::dvec3 HeadingOf(glm::dvec3 way) {
  return Level(way) / std::max(glm::length(Level(way)), 1e-9);
}

// It starts `offset` from the first point.
std::optional<Mishap> FollowOnce(std::span<const Metres> points, glm::dvec3 offset,
                                 glm::dvec3 velocity, const MotionRules& rules,
                                 std::span<const Obstacle> obstacles) {
  // Where a walker has to struggle, another start would leave it stuck.
  constexpr double kSpareSeconds = 0.1;
  constexpr double kSecondsToGetGoing = 0.4;
  constexpr double kSecondsToLand = 0.5;
  const double reached = 0.75 * rules.player_radius;
  std::vector<Obstacle> near;
  const Gather gather = [&](const Extent& extent) -> std::span<const Obstacle> {
    return near = ObstaclesIn(extent, obstacles);
  };
  Motion motion{.feet = points[0] + Metres(0, rules.player_radius / 4, 0)};
  motion.feet = Glide(motion.feet, offset, rules, gather(ReachOf(motion, {}, rules)));
  // It lands first. From the air it would fly down a flight, and bounce off the foot of one.
  for (double seconds = 0; !motion.grounded && seconds < kSecondsToLand;
       seconds += rules::kTickSeconds)
    MoveAmong(motion, {}, rules, gather);
  motion.velocity = velocity;
  Metres stood = points[0];
  for (std::size_t next = 0; next < points.size(); ++next) {
    const auto left = [&] { return Level(points[next] - motion.feet); };
    const auto mishap = [&] { return Mishap{std::max<std::size_t>(next, 1), stood}; };
    for (double seconds = (next <= 1 ? kSecondsToGetGoing : kSpareSeconds) +
                          2 * glm::length(left()) / rules.walk_speed;
         glm::length(left()) >= reached; seconds -= rules::kTickSeconds) {
      Checkpoint();
      if (seconds < 0 || !MoveAmong(motion, {.move = glm::normalize(left())}, rules, gather))
        return mishap();
      if (motion.grounded && motion.feet.y > stood.y - rules.step_height) stood = motion.feet;
    }
    // It turns early, so it may still be at the foot of the step that a point is on.
    const double step = next + 1 < points.size() ? rules.stair_height() : 0;
    if (motion.feet.y < points[next].y - std::max(step, rules.player_height / 2)) return mishap();
    if (motion.grounded) stood = motion.feet;
  }
  return std::nullopt;
}

// A walker comes from `before`, and so takes a short run-up and turns early. What works only from
// one exact start is no way.
std::optional<Mishap> Follow(Metres before, std::span<const Metres> points,
                             const MotionRules& rules, std::span<const Obstacle> obstacles) {
  struct Start {
    double pace;  // As a share of the walking speed.
    double back;  // As a share of the run-up.
    double side;  // In radii.
  };
  glm::dvec3 run_up = points[0] - before;
  run_up /= std::max(glm::length(run_up) / (2.5 * rules.player_radius), 1.0);
  const glm::dvec3 ahead =
      HeadingOf(Level(run_up) != glm::dvec3(0) ? run_up : points[1] - points[0]);
  const glm::dvec3 aside = glm::dvec3(-ahead.z, 0, ahead.x) * rules.player_radius;
  for (const auto& [pace, back, side] : {Start{0, 1, 0},
                                         {1, 1, 0.3},
                                         {1, 0.98, -0.3},
                                         {1, 0.96, 0},
                                         {1, 0.94, 0.1},
                                         {0.5, 0.9, -0.1}}) {
    if (const auto mishap = FollowOnce(points, aside * side - run_up * back,
                                       ahead * (pace * rules.walk_speed), rules, obstacles))
      return mishap;
  }
  return std::nullopt;
}

std::optional<Metres> MendOneWay(Metres before, std::vector<Metres>& points,
                                 const MotionRules& rules, std::span<const Obstacle> obstacles,
                                 int& tries) {
  std::optional<Mishap> mishap = Follow(before, points, rules, obstacles);
  for (int side = 0; mishap;) {
    constexpr std::array kRadiiAside = {1.5, -1.5, 2.5, -2.5};
    if (side == std::ssize(kRadiiAside) || --tries < 0) return mishap->feet;
    const glm::dvec3 way = HeadingOf(points[mishap->next] - points[mishap->next - 1]);
    const glm::dvec3 aside(-way.z, 0, way.x);
    std::vector<Metres> longer = points;
    longer.insert(longer.begin() + static_cast<std::ptrdiff_t>(mishap->next),
                  mishap->feet + aside * (kRadiiAside[side++] * rules.player_radius));
    const std::optional<Mishap> later = Follow(before, longer, rules, obstacles);
    if (later && later->next <= mishap->next + 1) continue;
    points = std::move(longer);
    mishap = later;
    side = 0;
  }
  return std::nullopt;
}

}  // namespace

std::optional<Metres> Rehearse(Metres before, std::vector<Metres>& points, Metres after,
                               const MotionRules& rules, std::span<const Obstacle> obstacles) {
  int tries = 16;
  for (std::size_t count = 0; std::exchange(count, points.size()) != points.size();) {
    for (const Metres& from : {before, after}) {
      if (const auto place = MendOneWay(from, points, rules, obstacles, tries)) return place;
      std::ranges::reverse(points);
    }
  }
  return std::nullopt;
}

}  // namespace karst::inline tiles
