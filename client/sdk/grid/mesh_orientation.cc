#include "client/sdk/grid/mesh_orientation.h"

#include <algorithm>
#include <map>
#include <numbers>
#include <numeric>
#include <tuple>
#include <utility>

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

using Edge = std::pair<std::uint32_t, std::uint32_t>;

Edge EdgeOf(const Face& face, int k) { return std::minmax(face[k], face[(k + 1) % 3]); }

// The triangles that have the same three points.
struct Pile {
  Face points;
  std::size_t first;
  std::array<int, 2> windings{};  // How many wind each way.

  int pairs() const { return std::min(windings[0], windings[1]); }
};

std::vector<Pile> PilesOf(const std::vector<Corners>& triangles) {
  std::map<Face, Pile> piles;
  const std::vector<Face> faces = Welded(triangles);
  for (std::size_t i = 0; i < faces.size(); ++i) {
    Face face = faces[i];
    std::ranges::rotate(face, std::ranges::min_element(face));
    const bool is_turned = face[1] > face[2];
    if (is_turned) std::swap(face[1], face[2]);
    if (face[0] == face[1] || face[1] == face[2]) continue;
    ++piles.try_emplace(face, Pile{face, i}).first->second.windings[is_turned ? 1 : 0];
  }
  std::vector<Pile> result;
  for (const auto& [face, pile] : piles) result.push_back(pile);
  return result;
}

// A face that is there both ways round is either double-sided, and then one of the two must stay,
// or a joint between solids that touch, and then neither may. A joint ends at an edge where the
// outer faces of both solids meet.
void DropRepeats(std::vector<Corners>& triangles) {
  const std::vector<Pile> piles = PilesOf(triangles);
  if (piles.empty()) return triangles.clear();
  const int of_all = std::ranges::min(piles, {}, &Pile::pairs).pairs();
  struct Users {
    int outer = 0;
    std::vector<std::size_t> paired;
  };
  std::map<Edge, Users> edges;
  for (const bool is_paired : {true, false}) {
    for (std::size_t i = 0; i < piles.size(); ++i) {
      for (int k = 0; k < 3 && (piles[i].pairs() > of_all) == is_paired; ++k) {
        const Edge edge = EdgeOf(piles[i].points, k);
        if (is_paired) edges[edge].paired.push_back(i);
        if (const auto found = edges.find(edge); !is_paired && found != edges.end())
          ++found->second.outer;
      }
    }
  }
  std::vector<bool> is_joint(piles.size());
  std::vector<Edge> open;
  for (const auto& [edge, users] : edges) {
    if (users.outer >= 2) open.push_back(edge);
  }
  while (!open.empty()) {
    const std::vector<std::size_t> paired = std::exchange(edges[open.back()].paired, {});
    open.pop_back();
    for (const std::size_t i : paired) {
      is_joint[i] = true;
      for (int k = 0; k < 3; ++k) open.push_back(EdgeOf(piles[i].points, k));
    }
  }
  std::vector<Corners> kept;
  for (std::size_t i = 0; i < piles.size(); ++i) {
    if (!is_joint[i]) kept.push_back(triangles[piles[i].first]);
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
    Edge ends;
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
    // Not a corner, which it may share with them.
    const Corners& probed = triangles[inner.triangles[probe * inner.triangles.size() / kProbes]];
    const glm::dvec3 point = (probed[0] + probed[1] + probed[2]) / 3.0;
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

// For a closed mesh that falls into flat shells, as blocks that touch along edges do.
bool IsInsideOut(const std::vector<Corners>& triangles) {
  const glm::dvec3 from = triangles[0][0];
  double volume = 0;
  for (const auto& [a, b, c] : triangles)
    volume += glm::dot(a - from, glm::cross(b - from, c - from));
  return volume < 0;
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
  if (shells[0].is_solid ? shells[0].volume < 0 : IsInsideOut(triangles))
    std::ranges::for_each(shells, turn_over);
  int looks = 0;
  for (Shell& shell : shells) {
    if (!shell.is_solid || shell.volume > 0) continue;
    if (++looks > kMostCavities || !IsInsideOthers(triangles, shells, shell)) turn_over(shell);
  }
}

}  // namespace karst
