#include "karst/motion/surroundings.h"

#include <algorithm>
#include <limits>
#include <tuple>

namespace karst {
namespace {

constexpr glm::dvec3 kUp(0, 1, 0);
// Below these, a length or an area is rounding.
constexpr double kNoLength = 1e-9;
constexpr double kNoArea = 1e-12;

// Whether a point of the triangle's plane is inside it.
bool IsOver(const Triangle& t, glm::dvec3 normal, glm::dvec3 point) {
  for (int i = 0; i < 3; ++i) {
    if (glm::dot(glm::cross(t[(i + 1) % 3] - t[i], point - t[i]), normal) < 0) return false;
  }
  return true;
}

// The closest points of the spine, which starts at the origin, and something else.
struct Closest {
  double spine;  // Its length.
  glm::dvec3 on_other{0};
  glm::dvec3 apart{0};  // From there to the spine.
  double squared = std::numeric_limits<double>::infinity();

  void Consider(glm::dvec3 point) {
    const glm::dvec3 offset = kUp * std::clamp(point.y, 0.0, spine) - point;
    if (const double d = glm::dot(offset, offset); d < squared) *this = {spine, point, offset, d};
  }

  void ConsiderEdge(glm::dvec3 from, glm::dvec3 to) {
    const glm::dvec3 edge = to - from;
    if (edge == glm::dvec3(0)) return Consider(from);
    const double level = edge.x * edge.x + edge.z * edge.z;
    double t = level > 0 ? std::clamp(-(from.x * edge.x + from.z * edge.z) / level, 0.0, 1.0) : 0;
    const glm::dvec3 on_spine = kUp * std::clamp(from.y + t * edge.y, 0.0, spine);
    t = std::clamp(glm::dot(on_spine - from, edge) / glm::dot(edge, edge), 0.0, 1.0);
    Consider(from + edge * t);
  }
};

// The heights of a ball's centre, and of the point of a triangle that it touches.
struct Touch {
  double center;
  double point;
};

// Where a ball that comes along the upright line through `place`, from above (1) or from below
// (-1), first touches the triangle: on its face, an edge or a corner.
std::optional<Touch> TouchFrom(double side, const Solid& solid, glm::dvec3 place, double radius) {
  const Triangle& t = solid.corners;
  if (std::abs(solid.area.y) > kNoArea) {
    const glm::dvec3 normal = glm::normalize(solid.area) * (solid.area.y * side > 0 ? 1.0 : -1.0);
    place.y += (radius - glm::dot(place - t[0], normal)) / normal.y;
    const glm::dvec3 point = place - normal * radius;
    if (IsOver(t, solid.area, point)) return Touch{place.y, point.y};
  }
  std::optional<Touch> first;
  const auto consider = [&](Touch touch) {
    if (!first || side * touch.center > side * first->center) first = touch;
  };
  for (int i = 0; i < 3; ++i) {
    const glm::dvec2 offset(place.x - t[i].x, place.z - t[i].z);
    const double room = radius * radius - glm::dot(offset, offset);
    if (room > 0) consider({t[i].y + side * std::sqrt(room), t[i].y});

    // In the upright plane of the edge, the ball is a circle.
    const glm::dvec3 edge = t[(i + 1) % 3] - t[i];
    const double run = std::sqrt(edge.x * edge.x + edge.z * edge.z);
    if (run < kNoLength) continue;
    const double along = (offset.x * edge.x + offset.y * edge.z) / run;
    if (room + along * along <= 0) continue;
    const double circle = side * std::sqrt(room + along * along);
    const double length = glm::length(edge);
    const double share = (along + circle * edge.y / length) / run;
    if (share < 0 || share > 1) continue;
    const double point = t[i].y + share * edge.y;
    consider({point + circle * run / length, point});
  }
  return first;
}

// The server and a predictor come by the same triangles in different orders, and each may start at
// any corner. They must break ties and round alike, so both put them in this one order.
std::vector<Obstacle> InOneOrder(std::span<const Obstacle> obstacles) {
  const auto before = [](const glm::dvec3& a, const glm::dvec3& b) {
    return std::tie(a.x, a.y, a.z) < std::tie(b.x, b.y, b.z);
  };
  std::vector<Obstacle> ordered;
  ordered.reserve(obstacles.size());
  for (Obstacle obstacle : obstacles) {
    Triangle& t = obstacle.corners;
    if (obstacle.radius == 0 && glm::cross(t[1] - t[0], t[2] - t[0]) == glm::dvec3(0)) continue;
    std::ranges::rotate(t, std::ranges::min_element(t, before));
    ordered.push_back(obstacle);
  }
  std::ranges::sort(ordered, [&](const Obstacle& a, const Obstacle& b) {
    return std::ranges::lexicographical_compare(a.corners, b.corners, before);
  });
  return ordered;
}

}  // namespace

Surroundings::Surroundings(std::span<const Obstacle> obstacles, const MotionRules& rules,
                           glm::dvec3 origin)
    : rules_(rules), frame_(rules.vertical.FrameAt(origin)) {
  const glm::dmat3 to_local = glm::mat3_cast(glm::conjugate(frame_));
  solids_.reserve(obstacles.size());
  for (Obstacle local : InOneOrder(obstacles)) {
    Triangle& t = local.corners;
    for (glm::dvec3& corner : t) corner = to_local * (corner - origin);
    const glm::dvec3 area = glm::cross(t[1] - t[0], t[2] - t[0]) / 2.0;
    solids_.push_back({local, glm::length(area) > kNoArea ? area : glm::dvec3(0),
                       glm::min(t[0], glm::min(t[1], t[2])), glm::max(t[0], glm::max(t[1], t[2])),
                       rules.player_radius + local.radius});
  }
}

bool Surroundings::IsNear(const Solid& solid, glm::dvec3 from, glm::dvec3 to,
                          double distance) const {
  const double reach = solid.reach + distance;
  const glm::dvec3 low = glm::min(from, to) + kUp * rules_.player_radius - reach;
  const glm::dvec3 high =
      glm::max(from, to) + kUp * (rules_.player_height - rules_.player_radius) + reach;
  return low.x <= solid.max.x && solid.min.x <= high.x && low.z <= solid.max.z &&
         solid.min.z <= high.z && low.y <= solid.max.y && solid.min.y <= high.y;
}

Gap Surroundings::GapTo(const Solid& solid, glm::dvec3 feet) const {
  const glm::dvec3 base = feet + kUp * rules_.player_radius;
  const Triangle t = {solid.corners[0] - base, solid.corners[1] - base, solid.corners[2] - base};
  Closest closest{rules_.player_height - 2 * rules_.player_radius};
  glm::dvec3 normal = kUp;
  if (solid.area != glm::dvec3(0)) {
    normal = glm::normalize(solid.area);
    const auto consider_if_inside = [&](glm::dvec3 p) {
      if (IsOver(t, normal, p)) closest.Consider(p);
    };
    const double plane = glm::dot(t[0], normal);
    for (const double y : {0.0, closest.spine})
      consider_if_inside(kUp * y + normal * (plane - y * normal.y));
    if (normal.y != 0) consider_if_inside(kUp * (plane / normal.y));
  }
  for (int i = 0; i < 3; ++i) closest.ConsiderEdge(t[i], t[(i + 1) % 3]);

  const double distance = std::sqrt(closest.squared);
  if (distance > kNoLength) normal = closest.apart / distance;
  return {distance - solid.reach, normal, base + closest.on_other + normal * solid.radius, &solid};
}

std::vector<Gap> Surroundings::GapsWithin(glm::dvec3 feet, double distance) const {
  std::vector<Gap> gaps;
  for (const Solid& solid : solids_) {
    if (!IsNear(solid, feet, feet, distance)) continue;
    if (const Gap gap = GapTo(solid, feet); gap.distance <= distance) gaps.push_back(gap);
  }
  std::ranges::sort(gaps, {}, &Gap::distance);
  return gaps;
}

void Surroundings::Tolerate(glm::dvec3 feet) {
  for (const Gap& gap : GapsWithin(feet, kSkin / 4))
    solids_[gap.solid - solids_.data()].reach += gap.distance - kSkin;
  // What reaches the very spine no longer tells which way is out.
  std::erase_if(solids_, [](const Solid& solid) { return solid.reach < kSkin; });
}

// The distance between convex shapes is convex in time, so Newton's method never overshoots.
std::optional<SweepHit> Surroundings::Sweep(glm::dvec3 from, glm::dvec3 motion) const {
  constexpr int kMaxRounds = 16;
  const double grazing = 1e-6 * glm::length(motion);
  std::optional<SweepHit> first;
  for (const Solid& solid : solids_) {
    if (!IsNear(solid, from, from + motion, 2 * kSkin)) continue;
    const double limit = first ? first->fraction : 1;
    double t = 0;
    for (int round = 0;; ++round) {
      const Gap gap = GapTo(solid, from + motion * t);
      const double closing = -glm::dot(motion, gap.normal);
      if (closing <= grazing) break;
      // Half the skin is play, so that sliding along one triangle does not catch on the next.
      if (t + (gap.distance - kSkin / 2) / closing >= limit && gap.distance > 0) break;
      if (gap.distance <= kSkin * 1.01 || round == kMaxRounds) {
        if (t < limit) first = {t, gap};
        break;
      }
      t += (gap.distance - kSkin) / closing;
    }
  }
  return first;
}

Rest Surroundings::RestAt(glm::dvec3 place, double lowest, double highest_touch) const {
  Rest rest;
  std::vector<std::pair<const Solid*, double>> high;  // Each with the height of feet that clear it.
  const glm::dvec3 bottom(place.x, lowest, place.z);
  for (const Solid& solid : solids_) {
    if (!IsNear(solid, bottom, {place.x, highest_touch, place.z}, kSkin)) continue;
    const std::optional<Touch> top = TouchFrom(1, solid, place, solid.reach + kSkin);
    if (!top) continue;
    const double height = top->center - rules_.player_radius;
    if (top->point + solid.radius > highest_touch && height > place.y + kSkin) {
      high.emplace_back(&solid, height);
    } else if (height >= rest.height.value_or(lowest)) {
      rest.height = height;
    }
  }
  const double feet = rest.height.value_or(place.y);
  for (const auto& [solid, clear] : high) {
    const std::optional<Touch> under = TouchFrom(-1, *solid, place, solid->reach + kSkin);
    if (!under || clear <= feet) continue;
    const double from = under->center - (rules_.player_height - rules_.player_radius);
    if (from < (rest.blocker != nullptr ? rest.blocked_from : feet)) {
      rest.blocker = solid;
      rest.blocked_from = from;
    }
  }
  return rest;
}

}  // namespace karst
