// Six rays from each point vote on whether it is inside: one each way along each axis. A ray says
// yes if it leaves more solids than it enters, so parts may overlap. A hole misleads only the rays
// that pass through it, and they are outvoted.
#include "karst/mesh_grid.h"

#include <algorithm>
#include <cfloat>
#include <stdexcept>

#include "client/sdk/mesh_orientation.h"
#include "karst/codec/grid.h"

namespace karst {
namespace {

constexpr int kMargin = 2;  // Points of air all round, which is as far as distances go.
constexpr int kLeastVotes = 4;

// Lengths from here on are in spacings, from the first point.
void Vote(const std::vector<Corners>& triangles, const GridSamples& grid, int axis,
          std::vector<std::uint8_t>& votes) {
  // Rays run a little beside the points, so that they never meet an edge of a regular model.
  constexpr glm::dvec2 kBeside(1.234567e-4, 0.7654321e-4);
  const int u = (axis + 1) % 3;
  const int v = (axis + 2) % 3;
  const auto index_of = [&](int i, int j, int k) {
    glm::ivec3 point;
    point[u] = i;
    point[v] = j;
    point[axis] = k;
    return grid.IndexOf(point);
  };
  std::vector<std::int16_t> entered(grid.count());  // Just before each point, less those left.
  for (const Corners& corners : triangles) {
    std::array<glm::dvec2, 3> p;
    for (int i = 0; i < 3; ++i) p[i] = glm::dvec2(corners[i][u], corners[i][v]) - kBeside;
    const glm::ivec2 low(glm::ceil(glm::min(p[0], glm::min(p[1], p[2]))));
    const glm::ivec2 high(glm::max(p[0], glm::max(p[1], p[2])));
    for (int j = low.y; j <= high.y; ++j) {
      for (int i = low.x; i <= high.x; ++i) {
        glm::dvec3 weights;
        for (int k = 0; k < 3; ++k) {
          const glm::dvec2 a = p[(k + 1) % 3] - glm::dvec2(i, j);
          const glm::dvec2 b = p[(k + 2) % 3] - glm::dvec2(i, j);
          weights[k] = a.x * b.y - a.y * b.x;
        }
        const double area = weights.x + weights.y + weights.z;
        if (!glm::all(glm::greaterThan(weights * area, glm::dvec3(0)))) continue;
        const glm::dvec3 depths(corners[0][axis], corners[1][axis], corners[2][axis]);
        entered[index_of(i, j, static_cast<int>(glm::dot(weights, depths) / area) + 1)] +=
            area < 0 ? 1 : -1;
      }
    }
  }
  for (int j = 0; j < grid.size[v]; ++j) {
    for (int i = 0; i < grid.size[u]; ++i) {
      int in_all = 0;
      for (int k = 0; k < grid.size[axis]; ++k) in_all += entered[index_of(i, j, k)];
      for (int k = 0, so_far = 0; k < grid.size[axis]; ++k) {
        so_far += entered[index_of(i, j, k)];
        votes[index_of(i, j, k)] += int{so_far > 0} + int{so_far - in_all > 0};
      }
    }
  }
}

double SquareDistance(const Corners& corners, glm::dvec3 normal, glm::dvec3 point) {
  double least = DBL_MAX;
  bool is_over_it = true;
  for (int i = 0; i < 3; ++i) {
    const glm::dvec3 side = corners[(i + 1) % 3] - corners[i];
    const glm::dvec3 offset = point - corners[i];
    is_over_it = is_over_it && glm::dot(glm::cross(side, offset), normal) > 0;
    const glm::dvec3 away =
        offset - side * std::clamp(glm::dot(offset, side) / glm::dot(side, side), 0.0, 1.0);
    least = std::min(least, glm::dot(away, away));
  }
  return is_over_it ? std::pow(glm::dot(point - corners[0], normal), 2) : least;
}

// Lowers the squared distances of the points near a triangle.
void Measure(const Corners& corners, const GridSamples& grid, std::vector<float>& squares) {
  constexpr double kLongestSide = 8;  // The box around a larger one would be mostly empty.
  const auto length_of = [&](int side) {
    return glm::distance(corners[side], corners[(side + 1) % 3]);
  };
  if (const int i = std::ranges::max({0, 1, 2}, {}, length_of); length_of(i) > kLongestSide) {
    const glm::dvec3 middle = (corners[i] + corners[(i + 1) % 3]) / 2.0;
    Measure({corners[i], middle, corners[(i + 2) % 3]}, grid, squares);
    return Measure({middle, corners[(i + 1) % 3], corners[(i + 2) % 3]}, grid, squares);
  }
  const auto& [a, b, c] = corners;
  const glm::dvec3 normal = glm::normalize(glm::cross(b - a, c - a));
  if (!std::isfinite(normal.x)) return;
  const glm::dvec3 least = glm::min(a, glm::min(b, c));
  const glm::dvec3 most = glm::max(a, glm::max(b, c));
  const glm::ivec3 low = glm::max(glm::ivec3(glm::ceil(least)) - kMargin, 0);
  const glm::ivec3 high = glm::min(glm::ivec3(most) + kMargin, grid.size - 1);
  GridSamples{high - low + 1}.ForEachPoint([&](glm::ivec3 offset, std::size_t) {
    const glm::dvec3 point = low + offset;
    const glm::dvec3 from_box = point - glm::clamp(point, least, most);
    float& square = squares[grid.IndexOf(low + offset)];
    if (glm::dot(from_box, from_box) < square)
      square = std::min(square, static_cast<float>(SquareDistance(corners, normal, point)));
  });
}

GridSamples LatticeAround(const std::vector<Corners>& triangles, int resolution) {
  glm::dvec3 low(DBL_MAX);
  glm::dvec3 high(-DBL_MAX);
  for (const Corners& corners : triangles) {
    for (const glm::dvec3& point : corners) {
      if (!std::isfinite(glm::length(point)))
        throw std::invalid_argument("the mesh has a point that is not finite");
      low = glm::min(low, point);
      high = glm::max(high, point);
    }
  }
  const glm::dvec3 size = high - low;
  const double longest = std::max({size.x, size.y, size.z});
  if (!(longest > 0)) throw std::invalid_argument("the mesh has no triangles");
  for (int steps = std::clamp(resolution, 1, GridSamples::kMaxSide - 4 * kMargin);; --steps) {
    // One more point, so that the faces of a box fall halfway between two.
    GridSamples grid{glm::ivec3(glm::round(size / longest * double(steps))) + 2 * kMargin + 2,
                     longest / steps};
    grid.origin = (low + high - glm::dvec3(grid.size - 1) * grid.spacing) / 2.0;
    if (grid.count() <= GridSamples::kMaxPoints) return grid;
  }
}

}  // namespace

v1::Grid GridFromMesh(std::vector<Corners> triangles, int resolution) {
  GridSamples grid = LatticeAround(triangles, resolution);
  for (Corners& corners : triangles) {
    for (glm::dvec3& point : corners) point = (point - grid.origin) / grid.spacing;
  }
  OrientOutward(triangles);
  std::vector<std::uint8_t> votes(grid.count());
  for (int axis = 0; axis < 3; ++axis) Vote(triangles, grid, axis, votes);
  if (std::ranges::max(votes) < kLeastVotes) {
    throw std::invalid_argument(
        "the mesh has no inside: it is an open sheet, or too thin for this resolution");
  }
  std::vector<float> squares(grid.count(), kMargin * kMargin);
  for (const Corners& corners : triangles) Measure(corners, grid, squares);
  for (std::size_t i = 0; i < grid.count(); ++i) {
    const double distance = std::max(std::sqrt(squares[i]), FLT_MIN);
    grid.distances.push_back(
        GridSamples::Quantised(votes[i] >= kLeastVotes ? -distance : distance));
  }
  return EncodeGrid(grid);
}

}  // namespace karst
