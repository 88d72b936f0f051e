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

// The height of the first place to stand on the way from `feet`, sliding along walls.
std::optional<double> TreadAlong(const Surroundings& surroundings, glm::dvec3 feet, glm::dvec3 way,
                                 const Range& range) {
  constexpr int kProbes = 16;
  // Less than this is left of a way that meets a wall head on. What is left is turned a little
  // further from the wall, to clear it.
  constexpr double kLeastSlide = 0.3;
  constexpr double kClearance = 0.1;
  const MotionRules& rules = surroundings.rules();
  const double spacing = (rules.player_radius + rules.step_height) / kProbes;
  for (int probe = 0; probe < kProbes; ++probe) {
    const Place place = Try(surroundings, feet + way * spacing, range);
    switch (place.kind) {
      case Place::Kind::kVoid:
        return std::nullopt;
      case Place::Kind::kStands:
        return place.contact.point.y;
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

// The treads are looked for straight up and down the steep stretch, and along the player's
// `heading`.
bool IsOnAStep(const Surroundings& surroundings, const Place& place, glm::dvec3 heading) {
  if (place.kind != Place::Kind::kSteep || place.contact.solid->radius > 0) return false;
  const MotionRules& rules = surroundings.rules();
  const double step = rules.step_height + kStepTolerance;
  const double touch = place.contact.point.y;
  const Range range{touch - step - rules.player_radius, touch + step, heading};
  const glm::dvec3 downwards =
      LevelUnit(heading) * (glm::dot(heading, place.away) < 0 ? -1.0 : 1.0);
  const auto treads = [&](double side) {
    std::vector<double> heights;
    for (const glm::dvec3 down : {place.away, downwards}) {
      if (down == glm::dvec3(0)) continue;
      if (const auto height = TreadAlong(surroundings, place.feet, side * down, range))
        heights.push_back(*height);
    }
    return heights;
  };
  const std::vector<double> uppers = treads(-1);
  if (uppers.empty()) return false;
  // Both may be lower than the contact, as when it brushes past a lump.
  for (const double lower : treads(1)) {
    for (const double upper : uppers) {
      if (std::max({lower, upper, touch}) - std::min({lower, upper, touch}) <= step) return true;
    }
  }
  return false;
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
  const double base = footing.stands ? std::max(footing.support->point.y, feet.y) : feet.y;
  // Even with no steps allowed, the steepest slope must be: where it starts, the point of contact
  // jumps up the side of the capsule.
  const double slope = glm::length(way) * std::tan(rules.max_slope);
  const double rise = std::max(rules.step_height + kStepTolerance,
                               slope + rules.player_radius * (1 - std::cos(rules.max_slope)));
  const Range range{feet.y - std::max(rules.step_height, slope) - kGroundSnap * rules.player_radius,
                    base + rise, way};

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
    if (place.kind == Place::Kind::kStands || must_do || IsOnAStep(surroundings, place, allowed)) {
      stride.feet = place.feet;
      return stride;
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
