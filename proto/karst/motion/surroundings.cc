#include "karst/motion/surroundings.h"

#include <algorithm>
#include <limits>

namespace karst {
namespace {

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

// The point of a triangle with some area that is closest to `point`. The signs of six dot products
// tell whether that is a corner, on an edge or inside (Ericson, Real-Time Collision
// Detection, 5.1.5).
inline glm::dvec3 ClosestOn(const Triangle& t, glm::dvec3 point) {
  const glm::dvec3 u = t[1] - t[0];
  const glm::dvec3 v = t[2] - t[0];
  const auto along = [&](const glm::dvec3& corner) {
    return glm::dvec2(glm::dot(u, point - corner), glm::dot(v, point - corner));
  };
  const glm::dvec2 a = along(t[0]);
  if (a.x <= 0 && a.y <= 0) return t[0];
  const glm::dvec2 b = along(t[1]);
  if (b.x >= 0 && b.y <= b.x) return t[1];
  const glm::dvec2 c = along(t[2]);
  if (c.y >= 0 && c.x <= c.y) return t[2];
  // Of each corner, in the point's shadow on the plane.
  const glm::dvec3 weight(b.x * c.y - c.x * b.y, c.x * a.y - a.x * c.y, a.x * b.y - b.x * a.y);
  if (weight[2] <= 0 && a.x >= 0 && b.x <= 0) return t[0] + u * (a.x / (a.x - b.x));
  if (weight[1] <= 0 && a.y >= 0 && c.y <= 0) return t[0] + v * (a.y / (a.y - c.y));
  if (weight[0] <= 0 && b.y >= b.x && c.x >= c.y)
    return glm::mix(t[1], t[2], (b.y - b.x) / (b.y - b.x + c.x - c.y));
  return t[0] + (u * weight[1] + v * weight[2]) * (1 / (weight[0] + weight[1] + weight[2]));
}

// From the point of a triangle that is closest to the base of the spine, to that base. If that
// leads up, nothing higher on the spine is closer. That is the usual case, and much the cheaper.
struct Below {
  glm::dvec3 apart;

  bool holds() const { return apart.y >= 0; }
  bool IsBeyond(double reach) const {
    return holds() && glm::dot(apart, apart) > (reach + kNoLength) * (reach + kNoLength);
  }
};

inline Below ClosestBelow(const Solid& solid, glm::dvec3 base) {
  return {solid.area == glm::dvec3(0) ? -kUp : base - ClosestOn(solid.corners, base)};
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

  void ConsiderTriangle(const Triangle& t, glm::dvec3 area) {
    if (area != glm::dvec3(0)) {
      const glm::dvec3 normal = glm::normalize(area);
      const auto consider_if_inside = [&](glm::dvec3 p) {
        if (IsOver(t, normal, p)) Consider(p);
      };
      const double plane = glm::dot(t[0], normal);
      for (const double y : {0.0, spine})
        consider_if_inside(kUp * y + normal * (plane - y * normal.y));
      if (normal.y != 0) consider_if_inside(kUp * (plane / normal.y));
    }
    for (int i = 0; i < 3; ++i) ConsiderEdge(t[i], t[(i + 1) % 3]);
  }
};

Gap GapFrom(const Solid& solid, glm::dvec3 base, const Below& below, const MotionRules& rules) {
  Closest closest{rules.player_height - 2 * rules.player_radius};
  if (below.holds()) {
    closest.Consider(-below.apart);
  } else {
    const Triangle& t = solid.corners;
    closest.ConsiderTriangle({t[0] - base, t[1] - base, t[2] - base}, solid.area);
  }
  const double distance = std::sqrt(closest.squared);
  const glm::dvec3 normal = distance > kNoLength          ? closest.apart * (1 / distance)
                            : solid.area != glm::dvec3(0) ? glm::normalize(solid.area)
                                                          : kUp;
  return {distance - solid.reach, normal, base + closest.on_other + normal * solid.radius, &solid};
}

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
// any corner. They must round alike, so each starts at its least corner; and ties are broken by
// this order.
bool IsBefore(const glm::dvec3& a, const glm::dvec3& b) {
  return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

bool IsEarlier(const Solid* a, const Solid* b) {
  return std::ranges::lexicographical_compare(a->corners, b->corners, IsBefore);
}

}  // namespace

Surroundings::Surroundings(std::span<const Obstacle> obstacles, const MotionRules& rules,
                           glm::dvec3 origin, double known)
    : rules_(rules), frame_(rules.vertical.FrameAt(origin)), known_(known) {
  const glm::dmat3 to_local = glm::mat3_cast(glm::conjugate(frame_));
  constexpr std::size_t kUsualGaps = 12;
  gaps_.reserve(kUsualGaps);
  solids_.reserve(obstacles.size());
  for (const auto& [corners, radius, id] : obstacles) {
    std::size_t first = IsBefore(corners[1], corners[0]) ? 1 : 0;
    if (IsBefore(corners[2], corners[first])) first = 2;
    Triangle t = {corners[first] - origin, corners[first == 2 ? 0 : first + 1] - origin,
                  corners[first == 0 ? 2 : first - 1] - origin};
    if (rules.vertical.center) t = {to_local * t[0], to_local * t[1], to_local * t[2]};
    const glm::dvec3 area = glm::cross(t[1] - t[0], t[2] - t[0]) * 0.5;
    const bool has_area = glm::dot(area, area) > kNoArea * kNoArea;
    if (!has_area && radius == 0) continue;
    solids_.push_back({{t, radius, id},
                       has_area ? area : glm::dvec3(0),
                       glm::min(t[0], glm::min(t[1], t[2])) - radius,
                       glm::max(t[0], glm::max(t[1], t[2])) + radius,
                       rules.player_radius + radius});
  }
}

// Visits the solids that may be within `distance` of the capsule on its way, in no set order. There
// are none once the answers are void, so that whoever asks soon gives up.
template <typename Visit>
void Surroundings::ForEachNear(glm::dvec3 from, glm::dvec3 to, double distance,
                               const Visit& visit) const {
  const double reach = rules_.player_radius + distance + kNoLength;
  const glm::dvec3 low = glm::min(from, to) + kUp * rules_.player_radius;
  const glm::dvec3 high = glm::max(from, to) + kUp * (rules_.player_height - rules_.player_radius);
  is_void_ = is_void_ || std::max({-low.x, -low.z, high.x, high.z}) + reach + kSkin > known_;
  if (is_void_) return;
  const auto is_near = [&](const Solid& solid) {
    const auto squared_gap = [&](int axis) {
      const double gap = std::max(solid.min[axis] - high[axis], low[axis] - solid.max[axis]);
      return gap * (gap + std::abs(gap)) / 2;  // Zero if negative.
    };
    return squared_gap(0) + squared_gap(1) + squared_gap(2) <= reach * reach;
  };
  const bool is_listed = has_many();
  if (is_listed)
    Shortlist((low + high) / 2.0, std::max(high.x - low.x, high.z - low.z) / 2 + reach);
  const std::size_t count = is_listed ? shortlist_.size() : solids_.size();
  // Sifted without a branch, since none could be guessed.
  std::array<const Solid*, kFewSolids> near;
  for (std::size_t first = 0; first < count; first += near.size()) {
    std::size_t found = 0;
    for (std::size_t i = first; i < std::min(first + near.size(), count); ++i) {
      near[found] = is_listed ? shortlist_[i] : &solids_[i];
      found += is_near(*near[found]) ? 1 : 0;
    }
    for (std::size_t i = 0; i < found; ++i) visit(*near[i]);
  }
}

// Makes sure that it has all within `reach` of the upright line through `center`, along each level
// axis. On steep ground a step asks about dozens of places, each close to the last.
void Surroundings::Shortlist(glm::dvec3 center, double reach) const {
  const glm::dvec3 moved = glm::abs(center - shortlist_center_);
  if (std::max(moved.x, moved.z) + reach + kNoLength < shortlist_reach_) return;
  shortlist_center_ = center;
  shortlist_reach_ = reach + rules_.player_radius / 2;
  shortlist_.clear();
  for (const Solid& solid : solids_) {
    const glm::dvec3 gap = glm::max(solid.min - center, center - solid.max);
    if (std::max(gap.x, gap.z) <= shortlist_reach_) shortlist_.push_back(&solid);
  }
}

Gap Surroundings::GapTo(const Solid& solid, glm::dvec3 feet) const {
  const glm::dvec3 base = feet + kUp * rules_.player_radius;
  return GapFrom(solid, base, ClosestBelow(solid, base), rules_);
}

// A step asks several times about the place where it starts, so the last answer is kept.
std::span<const Gap> Surroundings::GapsWithin(glm::dvec3 feet, double distance) const {
  if (feet != gaps_at_ || distance > gaps_within_) {
    gaps_at_ = feet;
    gaps_within_ = std::max(distance, kTouching);
    gaps_.clear();
    const glm::dvec3 base = feet + kUp * rules_.player_radius;
    ForEachNear(feet, feet, gaps_within_, [&](const Solid& solid) {
      const Below below = ClosestBelow(solid, base);
      if (below.IsBeyond(solid.reach + gaps_within_)) return;
      const Gap gap = GapFrom(solid, base, below, rules_);
      if (gap.distance <= gaps_within_) gaps_.push_back(gap);
    });
    std::ranges::sort(gaps_, [](const Gap& a, const Gap& b) {
      return a.distance != b.distance ? a.distance < b.distance : IsEarlier(a.solid, b.solid);
    });
  }
  return {gaps_.begin(),
          std::ranges::find_if(gaps_, [&](const Gap& gap) { return gap.distance > distance; })};
}

void Surroundings::Tolerate(glm::dvec3 feet) {
  const std::span<const Gap> overlaps = GapsWithin(feet, kSkin / 4);
  if (overlaps.empty()) return;
  for (const Gap& gap : overlaps) solids_[gap.solid - solids_.data()].reach += gap.distance - kSkin;
  // What reaches the very spine no longer tells which way is out.
  std::erase_if(solids_, [](const Solid& solid) { return solid.reach < kSkin; });
  gaps_within_ = -HUGE_VAL;
  shortlist_reach_ = 0;
}

// The distance between convex shapes is convex in time, so Newton's method never overshoots.
std::optional<SweepHit> Surroundings::Sweep(glm::dvec3 from, glm::dvec3 motion) const {
  constexpr int kMaxRounds = 16;
  const double grazing = 1e-6 * glm::length(motion);
  std::optional<SweepHit> first;
  std::vector<const Solid*> near;
  ForEachNear(from, from + motion, 2 * kSkin, [&](const Solid& solid) { near.push_back(&solid); });
  std::ranges::sort(near, IsEarlier);
  for (const Solid* solid : near) {
    const double limit = first ? first->fraction : 1;
    double t = 0;
    for (int round = 0;; ++round) {
      const Gap gap = GapTo(*solid, from + motion * t);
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
  ForEachNear(bottom, {place.x, highest_touch, place.z}, kSkin, [&](const Solid& solid) {
    const glm::dvec3 base(place.x, rest.height.value_or(0) + rules_.player_radius, place.z);
    if (rest.height && ClosestBelow(solid, base).IsBeyond(solid.reach + kSkin)) return;
    const std::optional<Touch> top = TouchFrom(1, solid, place, solid.reach + kSkin);
    if (!top) return;
    const double height = top->center - rules_.player_radius;
    if (top->point + solid.radius > highest_touch && height > place.y + kSkin) {
      high.emplace_back(&solid, height);
    } else if (height >= rest.height.value_or(lowest)) {
      rest.height = height;
    }
  });
  std::ranges::sort(high, IsEarlier, [](const auto& entry) { return entry.first; });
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

void AppendBox(glm::dvec3 center, const glm::dquat& rotation, glm::dvec3 half, int id,
               std::vector<Obstacle>& out) {
  for (int axis = 0; axis < 3; ++axis) {
    for (const double side : {-1, 1}) {
      const auto corner = [&](double u, double v) {
        glm::dvec3 signs(side);
        signs[(axis + 1) % 3] = u * side;
        signs[(axis + 2) % 3] = v;
        return center + rotation * (signs * half);
      };
      out.push_back({{corner(-1, -1), corner(1, -1), corner(1, 1)}, 0, id});
      out.push_back({{corner(-1, -1), corner(1, 1), corner(-1, 1)}, 0, id});
    }
  }
}

}  // namespace karst
