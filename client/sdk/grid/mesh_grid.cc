// Six rays from each point vote on whether it is inside: one each way along each axis. A ray says
// yes if it leaves more solids than it enters, so parts may overlap. A hole misleads only the rays
// that pass through it, and they are outvoted.
#include "karst/mesh_grid.h"

#include <algorithm>
#include <cfloat>
#include <stdexcept>

#include "client/sdk/grid/mesh_orientation.h"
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

glm::dvec3 NearestOn(const Corners& corners, glm::dvec3 normal, glm::dvec3 point) {
  glm::dvec3 least(DBL_MAX);
  bool is_over_it = true;
  for (int i = 0; i < 3; ++i) {
    const glm::dvec3 side = corners[(i + 1) % 3] - corners[i];
    const glm::dvec3 offset = point - corners[i];
    is_over_it = is_over_it && glm::dot(glm::cross(side, offset), normal) > 0;
    const glm::dvec3 away =
        offset - side * std::clamp(glm::dot(offset, side) / glm::dot(side, side), 0.0, 1.0);
    if (i == 0 || glm::dot(away, away) < glm::dot(least, least)) least = away;
  }
  return point - (is_over_it ? normal * glm::dot(point - corners[0], normal) : least);
}

// The votes of each point.
struct Verdict {
  // Of the two sides of a surface at `place`.
  int SidesInside(glm::dvec3 place, glm::dvec3 normal) const {
    int count = 0;
    for (const double side : {-0.9, 0.9}) {
      const glm::ivec3 point(place + normal * side + 0.5);
      count += IsInside(grid.IndexOf(glm::clamp(point, glm::ivec3(0), grid.size - 1))) ? 1 : 0;
    }
    return count;
  }

  bool IsInside(std::size_t index) const { return votes[index] >= kLeastVotes; }

  const GridSamples& grid;
  std::vector<std::uint8_t> votes;
};

// The dips of a wavy sheet get votes too. Unlike a bowl or an open box, they line only a part of
// it.
bool HasInside(const std::vector<Corners>& triangles, const Verdict& verdict) {
  constexpr int kAllVotes = 6;
  constexpr double kLeastLining = 0.8;
  if (std::ranges::max(verdict.votes) == kAllVotes) return true;
  double area = 0;
  double lined = 0;
  for (const auto& [a, b, c] : triangles) {
    const glm::dvec3 facing = glm::cross(b - a, c - a);
    const double size = glm::length(facing);
    area += size;
    if (size > 0 && verdict.SidesInside((a + b + c) / 3.0, facing / size) > 0) lined += size;
  }
  return lined > kLeastLining * area;
}

// Lowers the squared distances of the points near a triangle, except where that is buried in the
// solid.
void Measure(const Corners& corners, const Verdict& verdict, std::vector<float>& squares) {
  const GridSamples& grid = verdict.grid;
  constexpr double kLongestSide = 8;  // The box around a larger one would be mostly empty.
  const auto length_of = [&](int side) {
    return glm::distance(corners[side], corners[(side + 1) % 3]);
  };
  if (const int i = std::ranges::max({0, 1, 2}, {}, length_of); length_of(i) > kLongestSide) {
    const glm::dvec3 middle = (corners[i] + corners[(i + 1) % 3]) / 2.0;
    Measure({corners[i], middle, corners[(i + 2) % 3]}, verdict, squares);
    return Measure({middle, corners[(i + 1) % 3], corners[(i + 2) % 3]}, verdict, squares);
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
    const std::size_t index = grid.IndexOf(low + offset);
    if (glm::dot(from_box, from_box) >= squares[index]) return;
    const glm::dvec3 nearest = NearestOn(corners, normal, point);
    if (verdict.IsInside(index) && verdict.SidesInside(nearest, normal) == 2) return;
    squares[index] =
        std::min(squares[index], static_cast<float>(glm::dot(point - nearest, point - nearest)));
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
  Verdict verdict{grid, std::vector<std::uint8_t>(grid.count())};
  for (int axis = 0; axis < 3; ++axis) Vote(triangles, grid, axis, verdict.votes);
  if (!HasInside(triangles, verdict)) {
    throw std::invalid_argument(
        "the mesh has no inside: it is an open sheet, or too thin for this resolution");
  }
  std::vector<float> squares(grid.count(), kMargin * kMargin);
  for (const Corners& corners : triangles) Measure(corners, verdict, squares);
  for (std::size_t i = 0; i < grid.count(); ++i) {
    const double distance = std::max(std::sqrt(squares[i]), FLT_MIN);
    grid.distances.push_back(GridSamples::Quantised(verdict.IsInside(i) ? -distance : distance));
  }
  return EncodeGrid(grid);
}

}  // namespace karst
