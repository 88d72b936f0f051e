#include "server/scatter/trunks.h"

#include <algorithm>

namespace karst::inline scatter {
namespace {

glm::dvec3 NearestOnSpine(const Obstacle& trunk, Metres point) {
  const glm::dvec3 spine = trunk.corners[1] - trunk.corners[0];
  const double along =
      glm::dot(point - trunk.corners[0], spine) / std::max(glm::dot(spine, spine), 1e-18);
  return trunk.corners[0] + spine * std::clamp(along, 0.0, 1.0);
}

// A capsule is convex, so each step to its tangent plane stops short of it.
std::optional<TrunkHit> Cast(const Obstacle& trunk, Metres origin, glm::dvec3 direction) {
  constexpr int kMostSteps = 32;
  double distance = 0;
  for (int i = 0; i < kMostSteps; ++i) {
    const Metres point = origin + direction * distance;
    const glm::dvec3 away = point - NearestOnSpine(trunk, point);
    const double gap = glm::length(away) - trunk.radius;
    if (gap < 1e-5) return TrunkHit{0, distance, i == 0 ? -direction : glm::normalize(away)};
    const double closing = -glm::dot(glm::normalize(away), direction);
    if (closing <= 0) break;
    distance += gap / closing;
  }
  return std::nullopt;
}

}  // namespace

std::optional<TrunkHit> CastAtTrunks(Forest& forest, const Snapshot& snapshot, Metres origin,
                                     glm::dvec3 direction, double max_distance) {
  constexpr int kLegCells = 64;
  constexpr int kMostCells = 4096;
  const WorldDefinition& world = snapshot.definition();
  for (int cells = 0; cells < kMostCells && cells * world.cell_size < max_distance;
       cells += kLegCells) {
    const glm::dvec3 from = origin / world.cell_size + direction * double(cells);
    const glm::dvec3 to = from + direction * double{kLegCells};
    std::optional<TrunkHit> nearest;
    double limit = std::min(max_distance, (cells + kLegCells) * world.cell_size);
    for (const Object& object :
         forest.WithCollidersIn(snapshot, {glm::min(from, to), glm::max(from, to)})) {
      const std::optional<TrunkHit> hit = Cast(TrunkOf(object, world), origin, direction);
      if (hit && hit->distance <= limit) nearest = {object.id, limit = hit->distance, hit->normal};
    }
    if (nearest) return nearest;
  }
  return std::nullopt;
}

}  // namespace karst::inline scatter
