#include "server/physics/free_space.h"

#include <numbers>

#include "server/world/raycast.h"

namespace karst {
namespace {

// Down first, because that is where the ground usually is.
constexpr std::array<glm::dvec3, 6> kAxes = {
    {{0, -1, 0}, {0, 1, 0}, {0, 0, -1}, {0, 0, 1}, {-1, 0, 0}, {1, 0, 0}}};

// How far along the segment it crosses the triangle, if it does.
std::optional<double> CrossingOf(const Triangle& t, Metres from, glm::dvec3 along) {
  double lowest = 0;
  double highest = 0;
  for (int i = 0; i < 3; ++i) {
    const double side = glm::dot(glm::cross(t[i] - from, t[(i + 1) % 3] - from), along);
    lowest = std::min(lowest, side);
    highest = std::max(highest, side);
  }
  if ((lowest < 0) == (highest > 0)) return std::nullopt;
  const glm::dvec3 normal = NormalOf(t);
  const double fraction = glm::dot(t[0] - from, normal) / glm::dot(along, normal);
  return fraction >= 0 && fraction <= 1 ? std::optional(fraction) : std::nullopt;
}

bool Fits(const Snapshot& snapshot, Metres center, glm::dvec3 radii) {
  if (IsSolid(snapshot, center)) return false;
  return std::ranges::none_of(kAxes, [&](glm::dvec3 way) {
    return IsSolid(snapshot, center + way * radii) || IsSolid(snapshot, center + way * radii * 0.5);
  });
}

}  // namespace

std::optional<glm::dvec3> FirstSurfaceBetween(const ColliderSet& colliders, Metres from,
                                              Metres to) {
  double nearest = 2;
  std::optional<glm::dvec3> normal;
  for (const Triangle& triangle : colliders.TrianglesIn(Aabb{from, from}.Swept(to - from))) {
    const std::optional<double> fraction = CrossingOf(triangle, from, to - from);
    if (!fraction || *fraction >= nearest) continue;
    nearest = *fraction;
    normal = NormalOf(triangle);
  }
  return normal;
}

// The first triangle in any direction shows which side a point is on. With none near, the field can
// tell, best at a lattice point, where it and the mesh are made to agree.
bool IsUnderground(const ColliderSet& colliders, Metres point) {
  const double cell = colliders.cell_size();
  const Metres lattice_point = glm::round(point / cell) * cell;
  std::vector<Metres> targets;
  for (const glm::dvec3 way : kAxes) targets.push_back(point + way * cell);
  targets.push_back(lattice_point);
  for (const Metres to : targets) {
    if (const auto normal = FirstSurfaceBetween(colliders, point, to))
      return glm::dot(*normal, to - point) > 0;
  }
  return IsSolid(colliders.snapshot(), lattice_point);
}

bool IsDeepInField(const ColliderSet& colliders, Metres point) {
  const Snapshot& snapshot = colliders.snapshot();
  if (snapshot.definition().mesher == MesherKind::kBlocky) return false;
  return IsSolid(snapshot, point) && std::ranges::all_of(kAxes, [&](glm::dvec3 way) {
           return IsSolid(snapshot, point + way * (0.5 * colliders.cell_size()));
         });
}

Metres FindFreeSpace(const Snapshot& snapshot, Metres center, glm::dvec3 radii) {
  constexpr double kGrowth = 1.25;
  for (int shell = 0; shell < 22; ++shell) {
    const double distance = 0.25 * std::pow(kGrowth, shell);
    // Up gets a head start: standing on what was built is what players expect.
    for (const double lead : {1.0, kGrowth * kGrowth}) {
      const Metres above = center + Metres(0, distance * lead, 0);
      if (Fits(snapshot, above, radii)) return above;
    }
    for (const double rise : {0.1, 1.0}) {
      for (int heading = 0; heading < 8; ++heading) {
        const double angle = heading * std::numbers::pi / 4;
        const glm::dvec3 direction(std::cos(angle), rise, std::sin(angle));
        const Metres beside = center + glm::normalize(direction) * distance;
        if (Fits(snapshot, beside, radii)) return beside;
      }
    }
  }
  Metres surface = GroundAt(snapshot, center.x, center.z);
  surface.y = std::max(surface.y + radii.y, center.y + 1);
  return surface;
}

}  // namespace karst
