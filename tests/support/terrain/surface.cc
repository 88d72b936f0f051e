#include "tests/support/terrain/surface.h"

#include <algorithm>
#include <numeric>
#include <tuple>

namespace karst::test {
namespace {

auto Tuple(glm::dvec3 p) { return std::tuple(p.x, p.y, p.z); }

}  // namespace

std::size_t Surface::OpenEdges(const std::function<bool(glm::dvec3)>& on_rim) const {
  std::vector<std::uint32_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return Tuple(points[i]); });
  std::vector<std::uint64_t> welded(points.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    const bool same = i > 0 && points[order[i]] == points[order[i - 1]];
    welded[order[i]] = same ? welded[order[i - 1]] : order[i];
  }

  std::vector<std::uint64_t> edges;
  std::vector<std::uint64_t> reversed;
  for (const auto& t : triangles) {
    const std::array v = {welded[t[0]], welded[t[1]], welded[t[2]]};
    if (v[0] == v[1] || v[1] == v[2] || v[2] == v[0]) continue;
    for (int i = 0; i < 3; ++i) {
      edges.push_back(v[i] << 32 | v[(i + 1) % 3]);
      reversed.push_back(v[(i + 1) % 3] << 32 | v[i]);
    }
  }
  std::ranges::sort(edges);
  std::ranges::sort(reversed);
  std::vector<std::uint64_t> open;
  std::ranges::set_difference(edges, reversed, std::back_inserter(open));
  return std::ranges::count_if(open, [&](std::uint64_t edge) {
    return !on_rim || !on_rim(points[edge >> 32]) || !on_rim(points[edge & UINT32_MAX]);
  });
}

std::size_t Surface::OpenEdgesWithin(glm::dvec3 eye, double radius) const {
  return OpenEdges([&](glm::dvec3 p) { return glm::distance(p, eye) >= radius; });
}

glm::dvec3 Surface::AreaVector(std::size_t triangle) const {
  const auto [a, b, c] = triangles[triangle];
  return glm::cross(points[b] - points[a], points[c] - points[a]) * 0.5;
}

glm::dvec3 Surface::Centroid(std::size_t triangle) const {
  const auto [a, b, c] = triangles[triangle];
  return (points[a] + points[b] + points[c]) / 3.0;
}

double Surface::Volume() const {
  double volume = 0;
  for (std::size_t i = 0; i < triangles.size(); ++i) {
    volume += glm::dot(points[triangles[i][0]] - points[0], AreaVector(i)) / 3;
  }
  return volume;
}

double Surface::Area() const {
  double area = 0;
  for (std::size_t i = 0; i < triangles.size(); ++i) area += glm::length(AreaVector(i));
  return area;
}

double Surface::Worst(const std::function<double(glm::dvec3)>& error) const {
  if (points.empty()) return INFINITY;  // Having no surface is no way to pass a test.
  double worst = 0;
  for (const glm::dvec3& point : points) worst = std::max(worst, std::abs(error(point)));
  return worst;
}

std::vector<std::array<double, 9>> Surface::Canonical() const {
  std::vector<std::array<double, 9>> result;
  for (auto t : triangles) {
    const auto sequence = [&](int first) {
      std::array<double, 9> numbers{};
      for (int i = 0; i < 9; ++i) numbers[i] = points[t[(first + i / 3) % 3]][i % 3];
      return numbers;
    };
    result.push_back(std::min({sequence(0), sequence(1), sequence(2)}));
  }
  std::ranges::sort(result);
  return result;
}

}  // namespace karst::test
