#include "karst/motion/footing.h"

#include <algorithm>

#include "karst/motion/half_spaces.h"

namespace karst {
namespace {

constexpr double kTouching = Surroundings::kTouching;
// As shares of the player's radius: the far side of a crease counts from this near, and triangles
// from this near make up the surface.
constexpr double kCreaseGap = 0.075;
constexpr double kSurfaceGap = 0.2;
// How far, in metres, the vertices of a flat mesh may be from its plane.
constexpr double kRoughness = 0.003;
// A wall whose normal dips by more than this holds nothing up.
constexpr double kOverhang = 0.2;

// A face belongs to a contact's surface if their normals are this close, in radians. The wider cone
// serves when the narrow one has nothing.
constexpr double kNarrowCone = 0.2;
constexpr double kWideCone = 0.44;
// A contact that is this much gentler than the limit is so whatever its neighbours are.
constexpr double kClearlyGentle = 0.1;

glm::dvec3 SurfaceNormal(const Gap& contact, std::span<const Gap> near, const MotionRules& rules) {
  const glm::dvec3 own = contact.normal;
  if (contact.solid->radius > 0 || own.y >= std::cos(rules.max_slope / 2)) return own;
  for (const double cone : {kNarrowCone, kWideCone}) {
    glm::dvec3 sum(0);
    for (const Gap& gap : near) {
      const glm::dvec3 area = gap.solid->area;
      if (glm::dot(area, own) > std::cos(cone) * glm::length(area)) sum += area;
    }
    if (sum == glm::dvec3(0)) continue;
    const bool is_gentle =
        cone == kNarrowCone && own.y >= std::cos(rules.max_slope - kClearlyGentle);
    return is_gentle ? own : glm::normalize(sum);
  }
  // A sharp edge. It holds only from nearly above, or any ladder of thin ledges could be walked up.
  const double tilt = std::max(std::acos(own.y), rules.max_slope + kClearlyGentle);
  return glm::normalize(glm::dvec3(own.x, 0, own.z)) * std::sin(tilt) +
         glm::dvec3(0, std::cos(tilt), 0);
}

// The usual case, which needs only what the capsule touches and not the surface around it.
std::optional<Gap> GentleSupport(const Surroundings& surroundings, glm::dvec3 feet) {
  const MotionRules& rules = surroundings.rules();
  const std::span<const Gap> touching = surroundings.GapsWithin(feet, kTouching);
  if (touching.empty()) return std::nullopt;
  const Gap& nearest = touching.front();
  const bool is_gentle =
      nearest.normal.y >= std::cos(std::max(rules.max_slope - kClearlyGentle, 0.0)) &&
      SurfaceNormal(nearest, touching, rules) == nearest.normal;
  return is_gentle ? std::optional(nearest) : std::nullopt;
}

}  // namespace

Footing FootingAt(const Surroundings& surroundings, glm::dvec3 feet) {
  // Where it is unlikely to serve, the shortcut would only add a search.
  if (!surroundings.has_many()) {
    if (const std::optional<Gap> support = GentleSupport(surroundings, feet))
      return {support, true};
  }
  const MotionRules& rules = surroundings.rules();
  const std::span<const Gap> near =
      surroundings.GapsWithin(feet, kSurfaceGap * rules.player_radius);
  Footing footing;
  std::vector<const Gap*> contacts;
  std::vector<HalfSpace> walls;
  for (const Gap& gap : near) {
    if (gap.distance > kTouching + kCreaseGap * rules.player_radius) break;
    // What lies behind a nearer contact is only more of the same surface.
    const auto hides = [&](const Gap* nearer) {
      return glm::dot(gap.point - nearer->point, nearer->normal) < kRoughness;
    };
    if (gap.normal.y < -kOverhang || std::ranges::any_of(contacts, hides)) continue;
    contacts.push_back(&gap);

    const glm::dvec3 normal = SurfaceNormal(gap, near, rules);
    const bool touches = gap.distance <= kTouching && gap.normal.y > 0;
    if (normal.y < std::cos(rules.max_slope)) {
      walls.push_back({normal});
      if (touches && (!footing.support || gap.normal.y > footing.support->normal.y))
        footing.support = gap;
    } else if (touches) {
      return {gap, true};
    }
  }
  footing.stands =
      footing.support && glm::length(NearestWithin({0, -1, 0}, walls)) < std::sin(rules.max_slope);
  return footing;
}

}  // namespace karst
