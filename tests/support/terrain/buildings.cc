#include "tests/support/terrain/buildings.h"

#include <numbers>

namespace karst::test {
namespace {

v1::Brush BoxBrush(v1::Op op, glm::dvec3 center, glm::dvec3 half, const glm::dquat& rotation) {
  v1::Brush brush;
  brush.set_op(op);
  brush.set_material(kBrick);
  *brush.mutable_box()->mutable_center() = ToVec3(center);
  *brush.mutable_box()->mutable_half_extents() = ToVec3(half);
  v1::Quaternion& q = *brush.mutable_box()->mutable_rotation();
  q.set_x(rotation.x);
  q.set_y(rotation.y);
  q.set_z(rotation.z);
  q.set_w(rotation.w);
  return brush;
}

using Corners = std::array<glm::dvec3, 3>;

// Of a ray from the origin.
double DistanceAlong(glm::dvec3 way, const Corners& t) {
  const glm::dvec3 normal = glm::cross(t[1] - t[0], t[2] - t[0]);
  const double facing = glm::dot(way, normal);
  for (int k = 0; k < 3; ++k) {
    if (glm::dot(way, glm::cross(t[k], t[(k + 1) % 3])) * facing < 0) return HUGE_VAL;
  }
  const double distance = glm::dot(t[0], normal) / facing;
  return distance > 0 ? distance : HUGE_VAL;
}

constexpr int kColumns = 1280;

// The height of the terrain's top in each column, in pixels above the horizontal.
std::vector<double> Skyline(const Surface& surface, glm::dvec3 eye, double heading) {
  const double focal = 360 / std::tan(std::numbers::pi / 6);
  const glm::dvec3 ahead(std::sin(heading), 0, std::cos(heading));
  const glm::dvec3 right(ahead.z, 0, -ahead.x);
  std::vector<glm::dvec3> projected;
  for (const glm::dvec3& point : surface.points) {
    const glm::dvec3 p = point - eye;
    const double depth = glm::dot(p, ahead);
    projected.emplace_back(kColumns / 2.0 + focal * glm::dot(p, right) / depth, focal * p.y / depth,
                           depth);
  }
  std::vector<double> tops(kColumns, -HUGE_VAL);
  for (const auto& triangle : surface.triangles) {
    for (int k = 0; k < 3; ++k) {
      const glm::dvec3 a = projected[triangle[k]];
      const glm::dvec3 b = projected[triangle[(k + 1) % 3]];
      if (std::min(a.z, b.z) < 1 || a.x >= b.x || a.x >= kColumns || b.x < 0) continue;
      const int last = static_cast<int>(std::min(b.x, kColumns - 1.0));
      for (int x = static_cast<int>(std::ceil(std::max(a.x, 0.0))); x <= last; ++x)
        tops[x] = std::max(tops[x], glm::mix(a.y, b.y, (x - a.x) / (b.x - a.x)));
    }
  }
  return tops;
}

}  // namespace

Building House(glm::dvec3 center, const glm::dquat& rotation) {
  const glm::dvec3 half(6, 5, 5);
  return {center,
          half,
          rotation,
          {BoxBrush(v1::OP_ADD, center, half, rotation),
           BoxBrush(v1::OP_SUBTRACT, center, half - 0.8, rotation),
           BoxBrush(v1::OP_SUBTRACT, center + rotation * glm::dvec3(0, -1.5, 5), {1, 1.5, 2},
                    rotation)}};
}

Building Bridge(glm::dvec3 center, const glm::dquat& rotation) {
  const glm::dvec3 half(20, 0.45, 2);
  return {center, half, rotation, {BoxBrush(v1::OP_ADD, center, half, rotation)}};
}

std::vector<Building> Town(const Client& client, glm::dvec2 middle, double width, int count) {
  Random random(count);
  const int side = static_cast<int>(std::ceil(std::sqrt(count)));
  const double plot = width / side;
  std::vector<Building> houses;
  for (int i = 0; i < count; ++i) {
    const glm::dvec2 at = middle + (glm::dvec2(i % side, i / side) + 0.5) * plot - width / 2 +
                          glm::dvec2(random.Point(plot / 2 - 8));
    const glm::dvec3 ground = ToGlm(client.Raycast({at.x, 3000, at.y}, {0, -1, 0}).point());
    houses.push_back(House(ground + glm::dvec3(0, 3.5, 0),
                           glm::angleAxis(random.Between(0, 7), glm::dvec3(0, 1, 0))));
  }
  return houses;
}

std::uint64_t Build(const Client& client, const std::vector<Building>& buildings) {
  std::vector<v1::Brush> brushes;
  for (const Building& building : buildings)
    brushes.insert(brushes.end(), building.brushes.begin(), building.brushes.end());
  return Submit(client, brushes, "builder").last_seq();
}

std::optional<double> ShareSeen(const Client& client, const Surface& shown, glm::dvec3 eye,
                                const Building& building) {
  constexpr int kRays = 200;
  const glm::dvec3 axis = glm::normalize(building.center - eye);
  const double size = glm::length(building.half_extents);
  std::vector<Corners> in_the_way;
  for (const auto& [a, b, c] : shown.triangles) {
    const Corners t = {shown.points[a] - eye, shown.points[b] - eye, shown.points[c] - eye};
    const double extent = std::max(glm::distance(t[0], t[1]), glm::distance(t[0], t[2]));
    if (glm::length(glm::cross(t[0], axis)) <= size + extent) in_the_way.push_back(t);
  }
  Random random(1);
  int aimed = 0;
  int met = 0;
  for (int i = 0; i < kRays; ++i) {
    const glm::dvec3 target =
        building.center + building.rotation * (random.Point(1) * building.half_extents);
    const glm::dvec3 way = glm::normalize(target - eye);
    const v1::RaycastResponse hit = client.Raycast(eye, way, glm::distance(eye, target) + size);
    if (hit.material() != kBrick || glm::distance(ToGlm(hit.point()), building.center) > size)
      continue;
    double nearest = HUGE_VAL;
    for (const Corners& t : in_the_way) nearest = std::min(nearest, DistanceAlong(way, t));
    ++aimed;
    met += std::abs(nearest - hit.distance()) <= 2 ? 1 : 0;
  }
  if (aimed < kRays / 2) return std::nullopt;
  return static_cast<double>(met) / aimed;
}

double SkylineDifference(const Surface& a, const Surface& b, glm::dvec3 eye) {
  constexpr int kHeadings = 4;
  double sum = 0;
  for (int i = 0; i < kHeadings; ++i) {
    const std::vector<double> first = Skyline(a, eye, i * std::numbers::pi / 2);
    const std::vector<double> second = Skyline(b, eye, i * std::numbers::pi / 2);
    for (int x = 0; x < kColumns; ++x) sum += std::abs(first[x] - second[x]);
  }
  return sum / (kHeadings * kColumns);
}

}  // namespace karst::test
