#include "karst/motion/walker.h"

#include <algorithm>

namespace karst {
namespace {

constexpr int kMaxWalls = 5;
constexpr double kNoMove = 1e-6;
// As a share of the player's radius: the ground may fall away by this much more than a step or the
// steepest slope, and still be followed.
constexpr double kGroundSnap = 0.25;
// A mesh's step is only this near to the height that was built.
constexpr double kStepTolerance = 0.01;
// A wall may push the player this far back from where it stood.
constexpr double kSpareRoom = 0.01;
// Walls whose normals have a cosine above this are taken for one.
constexpr double kSameWall = 0.7;
// The cosine of the widest angle between a flight of stairs and the face of one of its steps.
constexpr double kNearlyUphill = 0.5;

struct Range {
  double lowest;
  double highest_touch;
  glm::dvec3 heading;
};

struct Place {
  enum class Kind { kVoid, kBlocked, kSteep, kStands };

  Kind kind;
  glm::dvec3 feet{0};
  Gap contact{};       // With the floor, or with what blocks.
  glm::dvec3 away{0};  // Level, and of unit length unless the contact has no such side.
};

glm::dvec3 LevelUnit(glm::dvec3 v) {
  const double length = std::hypot(v.x, v.z);
  return length > kNoMove ? glm::dvec3(v.x, 0, v.z) / length : glm::dvec3(0);
}

Place Try(const Surroundings& surroundings, glm::dvec3 at, const Range& range) {
  const Rest rest = surroundings.RestAt(at, range.lowest, range.highest_touch);
  const glm::dvec3 feet(at.x, rest.height.value_or(at.y), at.z);
  // A wall blocks at any height. A roof may block only because the floor has risen.
  const bool is_wall = rest.blocker != nullptr && rest.blocked_from < at.y;
  const Footing footing = rest.height && !is_wall ? FootingAt(surroundings, feet) : Footing();
  if (rest.blocker == nullptr) {
    if (!footing.support) return {Place::Kind::kVoid};
    return {footing.stands ? Place::Kind::kStands : Place::Kind::kSteep, feet, *footing.support,
            LevelUnit(footing.support->normal)};
  }
  Gap contact = surroundings.GapTo(
      *rest.blocker, {at.x, std::max(std::min(at.y, feet.y), rest.blocked_from), at.z});
  // Then either the roof or the floor can be avoided. Take the one that is less in the way.
  const auto favour = [&](const Gap& gap) {
    return LevelUnit(gap.normal) == glm::dvec3(0) ? -INFINITY
                                                  : glm::dot(LevelUnit(gap.normal), range.heading);
  };
  if (footing.support && favour(*footing.support) > favour(contact) &&
      (!footing.stands || std::isinf(favour(contact))))
    contact = *footing.support;
  return {Place::Kind::kBlocked, feet, contact, LevelUnit(contact.normal)};
}

// Where the feet touch at the first place to stand within `length` of `feet`, sliding along walls.
std::optional<glm::dvec3> TreadAlong(const Surroundings& surroundings, glm::dvec3 feet,
                                     glm::dvec3 way, double length, const Range& range) {
  constexpr int kProbes = 16;
  // Less than this is left of a way that meets a wall head on. What is left is turned a little
  // further from the wall, to clear it.
  constexpr double kLeastSlide = 0.3;
  constexpr double kClearance = 0.1;
  const double spacing = length / kProbes;
  for (int probe = 0; probe < kProbes; ++probe) {
    const Place place = Try(surroundings, feet + way * spacing, range);
    switch (place.kind) {
      case Place::Kind::kVoid:
        return std::nullopt;
      case Place::Kind::kStands:
        return place.contact.point;
      case Place::Kind::kSteep:
        feet = place.feet;
        break;
      case Place::Kind::kBlocked:
        way -= place.away * std::min(glm::dot(way, place.away), 0.0);
        if (glm::length(way) < kLeastSlide) return std::nullopt;
        way = glm::normalize(way + place.away * kClearance);
        break;
    }
  }
  return std::nullopt;
}

// The places to stand that a steep one is between.
struct Treads {
  glm::dvec3 lower;
  glm::dvec3 upper;
};

// All pairs at most `step` apart in height, and within `length`. They are looked for straight up
// and down the steep stretch, and along the player's `heading`.
std::vector<Treads> TreadsAround(const Surroundings& surroundings, const Place& place,
                                 glm::dvec3 heading, double step, double length) {
  if (place.kind != Place::Kind::kSteep || place.contact.solid->radius > 0) return {};
  step += kStepTolerance;
  const double touch = place.contact.point.y;
  const Range range{touch - step - surroundings.rules().player_radius, touch + step, heading};
  const glm::dvec3 downwards =
      LevelUnit(heading) * (glm::dot(heading, place.away) < 0 ? -1.0 : 1.0);
  const auto treads = [&](double side) {
    std::vector<glm::dvec3> found;
    for (const glm::dvec3 down : {place.away, downwards}) {
      if (down == glm::dvec3(0)) continue;
      if (const auto tread = TreadAlong(surroundings, place.feet, side * down, length, range))
        found.push_back(*tread);
    }
    return found;
  };
  const std::vector<glm::dvec3> uppers = treads(-1);
  if (uppers.empty()) return {};
  // Both may be lower than the contact, as when it brushes past a lump.
  std::vector<Treads> pairs;
  for (const glm::dvec3& lower : treads(1)) {
    for (const glm::dvec3& upper : uppers) {
      if (std::max({lower.y, upper.y, touch}) - std::min({lower.y, upper.y, touch}) <= step)
        pairs.push_back({lower, upper});
    }
  }
  return pairs;
}

bool IsOnAStep(const Surroundings& surroundings, const Place& place, glm::dvec3 heading) {
  const MotionRules& rules = surroundings.rules();
  return !TreadsAround(surroundings, place, heading, rules.step_height,
                       rules.player_radius + rules.step_height)
              .empty();
}

// A lattice can gather all the treads of a flight in a few places, and leave long ramps between
// that are a little too steep. From one place to stand to the next, such a ramp gains at most half
// a cell on the steepest slope.
bool IsOnARamp(const Surroundings& surroundings, const Place& place) {
  constexpr int kProbes = 30;
  const MotionRules& rules = surroundings.rules();
  const double spacing = kFarthestLook * rules.player_radius / kProbes;
  const double slope = spacing * std::tan(rules.max_slope);
  double spare = std::min(rules.step_height, rules.collider_cell) / 2;
  if (spare == 0 || place.kind != Place::Kind::kSteep || place.contact.solid->radius > 0)
    return false;
  const auto ends_along = [&](glm::dvec3 way) {
    glm::dvec3 feet = place.feet;
    for (int probe = 0; probe < kProbes; ++probe) {
      const double most = slope + spare;
      const Place next = Try(surroundings, feet + way * spacing,
                             {feet.y - most, feet.y + most + rules.player_radius, way});
      if (next.kind == Place::Kind::kVoid || next.kind == Place::Kind::kBlocked) return false;
      spare -= std::max(std::abs(next.feet.y - feet.y) - slope, 0.0);
      feet = next.feet;
      if (spare <= 0 || std::abs(feet.y - place.feet.y) > kHighestRamp * rules.player_radius)
        return false;
      if (next.kind == Place::Kind::kStands) return true;
    }
    return false;
  };
  return ends_along(-place.away) && ends_along(place.away);
}

// Where the feet get to at `at`, if that is on a high step in a flight: the ground goes on rising
// steeply just beyond it, or did just before. They now touch the ground at `base`.
std::optional<glm::dvec3> OnStairs(const Surroundings& surroundings, glm::dvec3 at, glm::dvec3 base,
                                   glm::dvec3 uphill, Range range) {
  const MotionRules& rules = surroundings.rules();
  const double stair = rules.stair_height();
  if (stair == rules.step_height) return std::nullopt;
  // A mesh cuts up to a cell off the edge of a wall, which must not pass for a further step.
  const double cell = std::min(rules.step_height, rules.collider_cell);
  range.highest_touch = base.y + stair + kStepTolerance;
  const Place place = Try(surroundings, at, range);
  std::vector<Treads> pairs =
      TreadsAround(surroundings, place, range.heading, stair, kLookForATread * rules.player_radius);
  if (place.kind == Place::Kind::kStands && place.contact.solid->radius == 0)
    pairs = {{base, place.contact.point}};
  const auto rise_from = [&](glm::dvec3 tread, glm::dvec3 way) {
    const Rest rest = surroundings.RestAt(tread + way, tread.y - stair, tread.y + stair);
    return rest.blocker == nullptr ? rest.height.value_or(tread.y) - tread.y : 0;
  };
  // The corner of a step faces any way, so the flight is also looked for where the player heads.
  // But not along the foot of a wall, whose top would pass for a further step.
  const glm::dvec3 onwards =
      LevelUnit(range.heading) * (glm::dot(range.heading, uphill) < 0 ? -1.0 : 1.0);
  std::vector<glm::dvec3> looks;
  for (const glm::dvec3 way : {uphill, onwards}) {
    if (glm::dot(way, uphill) < kNearlyUphill) continue;
    for (const double share : {0.4, 0.7, 1.0})
      looks.push_back(way * (share * kLookPastATread * rules.player_radius));
  }
  const auto is_in_a_flight = [&](const Treads& treads) {
    const bool may_be_cut = rise_from(treads.upper, glm::dvec3(0)) > cell / 10;
    const bool is_barely_high =
        std::abs(treads.upper.y - treads.lower.y) < rules.step_height + cell / 2;
    return std::ranges::any_of(looks, [&](glm::dvec3 way) {
      const double after = rise_from(treads.upper, way);
      const double before = -rise_from(treads.lower, -way);
      return after > (may_be_cut ? 1.05 : 0.98) * cell || before > 0.98 * cell ||
             (is_barely_high && std::min(before, after) > cell / 2);
    });
  };
  return std::ranges::any_of(pairs, is_in_a_flight) ? std::optional(place.feet) : std::nullopt;
}

// How far along `away`, up to `most`, the player must go to be rid of what faces that way.
std::optional<double> PushToClear(const Surroundings& surroundings, glm::dvec3 from,
                                  Place::Kind kind, glm::dvec3 away, double most,
                                  const Range& range) {
  constexpr int kHalvings = 10;
  const auto is_clear = [&](double push) {
    const Place place = Try(surroundings, from + away * push, range);
    if (place.kind != kind && place.kind != Place::Kind::kBlocked) return true;
    return place.away != glm::dvec3(0) && glm::dot(place.away, away) < kSameWall;
  };
  if (!is_clear(most)) return std::nullopt;
  double enough = most;
  double change = most;
  for (int i = 0; i < kHalvings; ++i) {
    change /= 2;
    if (is_clear(enough - change)) enough -= change;
  }
  return enough;
}

}  // namespace

std::optional<Stride> Walk(const Surroundings& surroundings, glm::dvec3 feet, glm::dvec3 way) {
  const MotionRules& rules = surroundings.rules();
  const Footing footing = FootingAt(surroundings, feet);
  const glm::dvec3 base =
      footing.stands && footing.support->point.y > feet.y ? footing.support->point : feet;
  // Even with no steps allowed, the steepest slope must be: where it starts, the point of contact
  // jumps up the side of the capsule.
  const double slope = glm::length(way) * std::tan(rules.max_slope);
  const double rise = std::max(rules.step_height + kStepTolerance,
                               slope + rules.player_radius * (1 - std::cos(rules.max_slope)));
  const Range range{feet.y - std::max(rules.step_height, slope) - kGroundSnap * rules.player_radius,
                    base.y + rise, way};

  Stride stride{feet};
  for (int round = 0; round < kMaxWalls; ++round) {
    glm::dvec3 allowed = NearestWithin(way, stride.walls);
    // In a narrow wedge, the way out can be long.
    const double most = 1.1 * glm::length(way) + kSpareRoom;
    if (glm::length(allowed) > most) allowed *= most / glm::length(allowed);
    const Place place = Try(surroundings, feet + allowed, range);
    if (place.kind == Place::Kind::kVoid) return std::nullopt;
    if (place.kind != Place::Kind::kStands) stride.bumps.push_back(place.contact);
    const bool descends = place.kind == Place::Kind::kSteep && place.feet.y < feet.y + kNoMove;
    // On a rough floor there may be nowhere nearby to stand. Going down gains nothing forbidden.
    const bool must_do = descends && round + 1 == kMaxWalls;
    if (place.kind == Place::Kind::kStands || must_do || IsOnAStep(surroundings, place, allowed) ||
        IsOnARamp(surroundings, place)) {
      stride.feet = place.feet;
      return stride;
    }
    if (place.contact.solid->radius == 0 && place.away != glm::dvec3(0)) {
      const Range ahead{range.lowest, range.highest_touch, allowed};
      if (const auto on_stairs = OnStairs(surroundings, feet + allowed, base, -place.away, ahead)) {
        stride.feet = *on_stairs;
        return stride;
      }
    }
    if (descends && glm::dot(place.away, way) >= glm::length(way) / 2) return std::nullopt;
    const glm::dvec3 away = place.away != glm::dvec3(0) ? place.away : -LevelUnit(way);
    const std::optional<double> push = PushToClear(surroundings, feet + allowed, place.kind, away,
                                                   glm::length(way) + kSpareRoom, range);
    if (descends && !push) return std::nullopt;
    stride.walls.push_back(
        {away,
         push ? std::min(glm::dot(away, allowed) + *push, glm::length(way) / 2 + kSpareRoom) : 0});
  }
  return std::nullopt;
}

}  // namespace karst
