#include "client/sdk/mesh_orientation.h"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <tuple>

namespace karst {
namespace {

using Face = std::array<std::uint32_t, 3>;

void TurnOver(Corners& triangle) { std::swap(triangle[1], triangle[2]); }

// The triangles by the numbers of their points. Equal points have one number.
std::vector<Face> Welded(const std::vector<Corners>& triangles) {
  const auto point = [&](std::uint32_t corner) {
    const glm::dvec3& p = triangles[corner / 3][corner % 3];
    return std::tuple(p.x, p.y, p.z);
  };
  std::vector<std::uint32_t> corners(3 * triangles.size());
  std::iota(corners.begin(), corners.end(), 0);
  std::ranges::sort(corners, {}, point);
  std::vector<Face> faces(triangles.size());
  std::uint32_t number = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (i > 0 && point(corners[i]) != point(corners[i - 1])) ++number;
    faces[corners[i] / 3][corners[i] % 3] = number;
  }
  return faces;
}

// Double-sided models have each face twice, and the two would cancel.
void DropRepeats(std::vector<Corners>& triangles) {
  std::vector<std::pair<Face, std::size_t>> faces;
  for (Face face : Welded(triangles)) {
    std::ranges::sort(face);
    faces.emplace_back(face, faces.size());
  }
  std::ranges::sort(faces);
  std::vector<Corners> kept;
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const auto& [face, index] = faces[i];
    if (face[0] != face[1] && face[1] != face[2] && (i == 0 || face != faces[i - 1].first))
      kept.push_back(triangles[index]);
  }
  triangles = std::move(kept);
}

struct Neighbour {
  std::uint32_t triangle;
  bool agrees;  // The two wind the same way.
};

// Across the edges that just two triangles share.
std::vector<std::vector<Neighbour>> NeighboursOf(const std::vector<Face>& faces) {
  struct Side {
    std::pair<std::uint32_t, std::uint32_t> ends;
    std::uint32_t triangle;
    bool rises;
  };
  std::vector<Side> sides;
  for (std::uint32_t i = 0; i < faces.size(); ++i) {
    for (int k = 0; k < 3; ++k) {
      const std::uint32_t from = faces[i][k];
      const std::uint32_t to = faces[i][(k + 1) % 3];
      sides.push_back({std::minmax(from, to), i, from < to});
    }
  }
  std::ranges::sort(sides, {}, &Side::ends);
  std::vector<std::vector<Neighbour>> neighbours(faces.size());
  for (auto first = sides.begin(); first != sides.end();) {
    const auto end =
        std::find_if(first, sides.end(), [&](auto& s) { return s.ends != first->ends; });
    if (end - first == 2) {
      const bool agrees = first[0].rises != first[1].rises;
      neighbours[first[0].triangle].push_back({first[1].triangle, agrees});
      neighbours[first[1].triangle].push_back({first[0].triangle, agrees});
    }
    first = end;
  }
  return neighbours;
}

// Triangles that hang together.
struct Shell {
  std::vector<std::uint32_t> triangles;
  double volume = 0;      // Below zero if it faces inward. Six times too large.
  bool is_solid = false;  // It encloses something, unlike a flat patch.
};

// Within each, most of the area keeps the way that it faces, and the rest follows.
std::vector<Shell> ShellsOf(std::vector<Corners>& triangles) {
  constexpr double kLeastBulk = 1e-3;
  const auto neighbours = NeighboursOf(Welded(triangles));
  std::vector<int> ways(triangles.size());  // 1 or -1, once seen.
  std::vector<Shell> shells;
  for (std::uint32_t seed = 0; seed < triangles.size(); ++seed) {
    if (ways[seed] != 0) continue;
    ways[seed] = 1;
    Shell& shell = shells.emplace_back(Shell{{seed}});
    double vote = 0;
    double area = 0;
    glm::dvec3 sum(0);
    for (std::size_t next = 0; next < shell.triangles.size(); ++next) {
      const std::uint32_t i = shell.triangles[next];
      const auto& [a, b, c] = triangles[i];
      const double own_area = glm::length(glm::cross(b - a, c - a));
      vote += ways[i] * own_area;
      area += own_area;
      sum += a + b + c;
      for (const auto [other, agrees] : neighbours[i]) {
        if (ways[other] != 0) continue;
        ways[other] = agrees ? ways[i] : -ways[i];
        shell.triangles.push_back(other);
      }
    }
    const glm::dvec3 middle = sum / (3.0 * static_cast<double>(shell.triangles.size()));
    glm::dvec3 facing(0);
    for (const std::uint32_t i : shell.triangles) {
      if ((ways[i] < 0) != (vote < 0)) TurnOver(triangles[i]);
      const auto& [a, b, c] = triangles[i];
      shell.volume += glm::dot(a - middle, glm::cross(b - middle, c - middle));
      facing += glm::cross(b - a, c - a);
    }
    shell.is_solid = glm::length(facing) < area / 2 &&
                     std::abs(shell.volume) > kLeastBulk * area * std::sqrt(area) * kLeastBulk;
  }
  return shells;
}

// The generalised winding number (Jacobson, Kavan and Sorkine-Hornung, 2013) of the other shells.
bool IsInsideOthers(const std::vector<Corners>& triangles, const std::vector<Shell>& shells,
                    const Shell& inner) {
  constexpr std::size_t kProbes = 12;
  for (std::size_t probe = 0; probe < kProbes; ++probe) {
    const glm::dvec3 point =
        triangles[inner.triangles[probe * inner.triangles.size() / kProbes]][0];
    double angle = 0;
    for (const Shell& shell : shells) {
      if (&shell == &inner) continue;
      for (const std::uint32_t i : shell.triangles) {
        const glm::dvec3 a = glm::normalize(triangles[i][0] - point);
        const glm::dvec3 b = glm::normalize(triangles[i][1] - point);
        const glm::dvec3 c = glm::normalize(triangles[i][2] - point);
        angle += 2 * std::atan2(glm::dot(a, glm::cross(b, c)),
                                1 + glm::dot(a, b) + glm::dot(b, c) + glm::dot(c, a));
      }
    }
    if (!(angle > 2 * std::numbers::pi)) return false;
  }
  return true;
}

}  // namespace

void OrientOutward(std::vector<Corners>& triangles) {
  constexpr int kMostCavities = 32;  // Each costs a few looks at every triangle.
  DropRepeats(triangles);
  std::vector<Shell> shells = ShellsOf(triangles);
  if (shells.empty()) return;
  const auto turn_over = [&](Shell& shell) {
    for (const std::uint32_t i : shell.triangles) TurnOver(triangles[i]);
    shell.volume = -shell.volume;
  };
  std::ranges::sort(shells, std::greater(), [](const Shell& s) { return std::abs(s.volume); });
  if (shells[0].is_solid && shells[0].volume < 0) std::ranges::for_each(shells, turn_over);
  int looks = 0;
  for (Shell& shell : shells) {
    if (!shell.is_solid || shell.volume > 0) continue;
    if (++looks > kMostCavities || !IsInsideOthers(triangles, shells, shell)) turn_over(shell);
  }
}

}  // namespace karst
