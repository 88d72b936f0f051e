#include "server/physics/surroundings.h"

#include <BulletCollision/NarrowPhaseCollision/btGjkEpaPenetrationDepthSolver.h>
#include <BulletCollision/NarrowPhaseCollision/btGjkPairDetector.h>
#include <BulletCollision/NarrowPhaseCollision/btPointCollector.h>

#include <algorithm>

#include "karst/motion/rules.h"

namespace karst {
namespace {

using rules::kPlayerHeight;
using rules::kPlayerRadius;

// The capsule is the points within its radius of an upright segment, its spine.
constexpr double kSpine = kPlayerHeight - 2 * kPlayerRadius;

// The closest points of the spine, which starts at the origin, and something else.
struct Closest {
  glm::dvec3 on_other{0};
  glm::dvec3 apart{0};  // From there to the spine.
  double squared = std::numeric_limits<double>::infinity();

  void Consider(glm::dvec3 point) {
    const glm::dvec3 offset = glm::dvec3(0, std::clamp(point.y, 0.0, kSpine), 0) - point;
    if (const double d = glm::dot(offset, offset); d < squared) *this = {point, offset, d};
  }

  void ConsiderEdge(glm::dvec3 from, glm::dvec3 to) {
    const glm::dvec3 edge = to - from;
    const double level = edge.x * edge.x + edge.z * edge.z;
    double t = level > 0 ? std::clamp(-(from.x * edge.x + from.z * edge.z) / level, 0.0, 1.0) : 0;
    const glm::dvec3 on_spine(0, std::clamp(from.y + t * edge.y, 0.0, kSpine), 0);
    t = std::clamp(glm::dot(on_spine - from, edge) / glm::dot(edge, edge), 0.0, 1.0);
    Consider(from + edge * t);
  }
};

Gap GapTo(const Triangle& triangle, Metres feet) {
  const Metres base = feet + glm::dvec3(0, kPlayerRadius, 0);
  const Triangle t = {triangle[0] - base, triangle[1] - base, triangle[2] - base};
  const glm::dvec3 normal = NormalOf(t);
  Closest closest;
  const auto consider_if_inside = [&](glm::dvec3 p) {
    for (int i = 0; i < 3; ++i) {
      if (glm::dot(glm::cross(t[(i + 1) % 3] - t[i], p - t[i]), normal) < 0) return;
    }
    closest.Consider(p);
  };
  const double plane = glm::dot(t[0], normal);
  for (const double y : {0.0, kSpine}) {
    consider_if_inside(glm::dvec3(0, y, 0) + normal * (plane - y * normal.y));
  }
  if (normal.y != 0) consider_if_inside({0, plane / normal.y, 0});
  for (int i = 0; i < 3; ++i) closest.ConsiderEdge(t[i], t[(i + 1) % 3]);

  const double distance = std::sqrt(closest.squared);
  return {distance - kPlayerRadius, distance > 1e-9 ? closest.apart / distance : normal,
          base + closest.on_other};
}

Gap GapTo(const btCollisionObject* object, Metres feet) {
  const btCapsuleShape capsule(kPlayerRadius, kSpine);
  btVoronoiSimplexSolver simplex;
  btGjkEpaPenetrationDepthSolver depth;
  btGjkPairDetector detector(
      &capsule, static_cast<const btConvexShape*>(object->getCollisionShape()), &simplex, &depth);
  btGjkPairDetector::ClosestPointInput input;
  input.m_transformA =
      btTransform(btQuaternion::getIdentity(), ToBullet(feet + Metres(0, kPlayerHeight / 2, 0)));
  input.m_transformB = object->getWorldTransform();
  btPointCollector result;
  detector.getClosestPoints(input, result, nullptr);
  if (!result.m_hasResult) return {-kPlayerRadius, {0, 1, 0}, feet, object};
  return {result.m_distance, FromBullet(result.m_normalOnBInWorld),
          FromBullet(result.m_pointInWorld), object};
}

// The distance between convex shapes is convex in time, so Newton's method never overshoots.
template <typename Obstacle>
void SweepAgainst(const Obstacle& obstacle, Metres from, glm::dvec3 motion,
                  std::optional<SweepHit>& first) {
  const double grazing = 1e-6 * glm::length(motion);
  const double limit = first ? first->fraction : 1;
  double t = 0;
  for (int round = 0;; ++round) {
    const Gap gap = GapTo(obstacle, from + motion * t);
    const double closing = -glm::dot(motion, gap.normal);
    if (closing <= grazing) return;
    // Half the skin is play, so that sliding along one triangle does not catch on the next.
    if (t + (gap.distance - Surroundings::kSkin / 2) / closing >= limit && gap.distance > 0) return;
    if (gap.distance <= Surroundings::kSkin * 1.01 || round == 16) {
      if (t < limit) first = {t, gap};
      return;
    }
    t += (gap.distance - Surroundings::kSkin) / closing;
  }
}

// A quick test that rules out most triangles.
bool NearCapsule(const Triangle& t, Metres from, Metres to) {
  constexpr double kReach = kPlayerRadius + 2 * Surroundings::kSkin;
  const Metres low = glm::min(from, to) + Metres(-kReach, kPlayerRadius - kReach, -kReach);
  const Metres high = glm::max(from, to) + Metres(kReach, kPlayerRadius + kSpine + kReach, kReach);
  return CellBox{low, high}.Touches(
      {glm::min(t[0], glm::min(t[1], t[2])), glm::max(t[0], glm::max(t[1], t[2]))});
}

}  // namespace

std::optional<SweepHit> Surroundings::SweepTerrain(Metres from, glm::dvec3 motion) const {
  std::optional<SweepHit> first;
  for (const Triangle& triangle : triangles_) {
    if (NearCapsule(triangle, from, from + motion)) SweepAgainst(triangle, from, motion, first);
  }
  return first;
}

std::optional<SweepHit> Surroundings::Sweep(Metres from, glm::dvec3 motion) const {
  std::optional<SweepHit> first = SweepTerrain(from, motion);
  for (const btCollisionObject* object : objects_) SweepAgainst(object, from, motion, first);
  return first;
}

double Surroundings::FreeFractionOfTerrain(Metres from, glm::dvec3 motion) const {
  const std::optional<SweepHit> hit = SweepTerrain(from, motion);
  return hit ? hit->fraction : 1;
}

std::optional<Gap> Surroundings::DeepestInTerrain(Metres feet) const {
  std::optional<Gap> deepest;
  for (const Triangle& triangle : triangles_) {
    if (!NearCapsule(triangle, feet, feet)) continue;
    const Gap gap = GapTo(triangle, feet);
    if (gap.distance < (deepest ? deepest->distance : kSkin / 4)) deepest = gap;
  }
  return deepest;
}

std::vector<Gap> Surroundings::OverlappingObjects(Metres feet) const {
  std::vector<Gap> gaps;
  for (const btCollisionObject* object : objects_) {
    if (const Gap gap = GapTo(object, feet); gap.distance < 0) gaps.push_back(gap);
  }
  return gaps;
}

}  // namespace karst
