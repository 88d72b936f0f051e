#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "client/stamp/mesh_readers.h"

namespace karst {

// Cuts off one ear after another: a convex corner whose triangle holds no other.
void AddPolygon(std::span<const glm::dvec3> points, std::span<const std::int64_t> corners,
                Triangles& triangles) {
  std::vector<glm::dvec3> left;
  for (const std::int64_t corner : corners) {
    if (corner < 0 || corner >= std::ssize(points))
      throw std::invalid_argument(
          fmt::format("a face names a point beyond the {} that it has", points.size()));
    left.push_back(points[corner]);
  }
  glm::dvec3 facing(0);
  for (std::size_t i = 2; i < left.size(); ++i)
    facing += glm::cross(left[i - 1] - left[0], left[i] - left[0]);
  const auto turn = [&](glm::dvec3 a, glm::dvec3 b, glm::dvec3 c) {
    return glm::dot(glm::cross(b - a, c - a), facing);
  };
  for (std::size_t at = 1, misses = 0; left.size() >= 3; at %= left.size()) {
    const glm::dvec3 a = left[(at + left.size() - 1) % left.size()];
    const glm::dvec3 b = left[at];
    const glm::dvec3 c = left[(at + 1) % left.size()];
    const auto is_inside = [&](glm::dvec3 p) {
      return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 &&
             turn(c, a, p) >= 0;
    };
    // One that crosses itself may have no ear.
    if (misses < left.size() && (turn(a, b, c) <= 0 || std::ranges::any_of(left, is_inside))) {
      ++misses;
      ++at;
      continue;
    }
    triangles.push_back({a, b, c});
    left.erase(left.begin() + static_cast<std::ptrdiff_t>(at));
    misses = 0;
  }
}

}  // namespace karst
