#include "server/bodies/near_triangles.h"

#include <algorithm>

namespace karst::inline bodies {
namespace {

constexpr int kPartsPerAxis = 4;
constexpr std::size_t kParts = std::size_t{kPartsPerAxis} * kPartsPerAxis * kPartsPerAxis;

glm::dvec3 CentroidOf(const Triangle& t) { return (t[0] + t[1] + t[2]) / 3.0; }

double DistanceTo(const Triangle& t, glm::dvec3 point) {
  const glm::dvec3 normal = NormalOf(t);
  bool over_face = true;
  double to_rim = INFINITY;
  for (int i = 0; i < 3; ++i) {
    const glm::dvec3 edge = t[(i + 1) % 3] - t[i];
    const glm::dvec3 offset = point - t[i];
    over_face = over_face && glm::dot(glm::cross(edge, offset), normal) >= 0;
    const double along = std::clamp(glm::dot(offset, edge) / glm::dot(edge, edge), 0.0, 1.0);
    to_rim = std::min(to_rim, glm::distance(edge * along, offset));
  }
  return over_face ? std::abs(glm::dot(point - t[0], normal)) : to_rim;
}

// A body in its own axes: all that is within `radius` of a box, which may be a line or a point.
struct RoundedBox {
  explicit RoundedBox(const BodyShape& shape) {
    if (shape.kind == BodyShape::Kind::kBox) {
      half = shape.size;
      return;
    }
    radius = shape.size.x;
    if (shape.kind == BodyShape::Kind::kCapsule) half.y = shape.size.y;
  }

  // The widest gap along the box's axes and the triangle's normal. The true gap is no less.
  double LeastGapTo(const Triangle& t) const {
    const glm::dvec3 low = glm::min(t[0], glm::min(t[1], t[2]));
    const glm::dvec3 high = glm::max(t[0], glm::max(t[1], t[2]));
    const glm::dvec3 gaps = glm::max(low, -high) - half;
    const double outside = glm::length(glm::max(gaps, 0.0));
    const double along_axes = outside > 0 ? outside : std::max({gaps.x, gaps.y, gaps.z});
    const glm::dvec3 normal = NormalOf(t);
    const double along_normal = std::abs(glm::dot(t[0], normal)) - glm::dot(glm::abs(normal), half);
    return std::max(along_axes, along_normal) - radius;
  }

  // A round body needs the very triangle that it rests on, and LeastGapTo cannot tell that one from
  // its neighbours.
  double RoundGapTo(const Triangle& t) const {
    return DistanceTo(t, glm::clamp(CentroidOf(t), -half, half)) - radius;
  }

  int PartAt(glm::dvec3 point) const {
    const glm::dvec3 across = (point / (half + radius) + 1.0) / 2.0;
    const glm::ivec3 part(glm::clamp(across * double{kPartsPerAxis}, 0.0, kPartsPerAxis - 1.0));
    return part.x + kPartsPerAxis * (part.y + kPartsPerAxis * part.z);
  }

  glm::dvec3 half{0};
  double radius = 0;
};

struct Candidate {
  NearTriangle triangle;
  double gap;
  int part;
};

std::vector<Candidate> DeepestInEachPart(const std::vector<Candidate>& candidates) {
  std::array<const Candidate*, kParts> deepest{};
  for (const Candidate& candidate : candidates) {
    const Candidate*& best = deepest[candidate.part];
    if (best == nullptr || candidate.gap < best->gap) best = &candidate;
  }
  std::vector<Candidate> kept;
  for (const Candidate* best : deepest) {
    if (best != nullptr) kept.push_back(*best);
  }
  return kept;
}

}  // namespace

std::vector<NearTriangle> TrianglesNear(const ColliderSet& colliders, const BodyState& body,
                                        const Aabb& bounds, double margin, Work& spent) {
  const RoundedBox shape(body.shape);
  const glm::dmat3 to_body = glm::mat3_cast(glm::conjugate(body.rotation));
  std::vector<Candidate> candidates;
  colliders.ForEachTriangleIn(bounds, [&](const Collider& collider, int index) {
    spent += cost::kGlance;
    Triangle t = collider.triangle(index);
    for (Metres& corner : t) corner = to_body * (corner - body.position);
    const double gap = shape.LeastGapTo(t);
    if (gap > margin) return;
    candidates.push_back({{&collider, index},
                          shape.radius > 0 ? shape.RoundGapTo(t) : gap,
                          shape.PartAt(CentroidOf(t))});
  });
  if (candidates.size() > kParts) candidates = DeepestInEachPart(candidates);

  // Bullet's quick test works until a triangle is inside the body's rounded skin.
  const double skin = std::max(shape.radius, kBoxSkin);
  std::vector<NearTriangle> triangles;
  triangles.reserve(candidates.size());
  for (const Candidate& candidate : candidates) {
    spent += candidate.gap < -skin ? cost::kDeepTest : cost::kTest;
    triangles.push_back(candidate.triangle);
  }
  return triangles;
}

}  // namespace karst::inline bodies
