#include "server/kernels/case_tables.h"

#include <algorithm>
#include <functional>
#include <glm/glm.hpp>
#include <map>

#include "server/mesh/interface.h"

namespace karst::inline kernels {
namespace {

// Where the surface cuts an edge of a cell. Whole numbers keep the tables the same everywhere.
struct Cut {
  glm::ivec3 doubled;  // Twice the edge's midpoint.
  std::uint8_t name;
};

struct Cell {
  std::vector<glm::ivec3> corners;
  std::vector<std::vector<int>> faces;  // Counter-clockwise seen from outside.
  std::function<std::uint8_t(glm::ivec3 low, int axis)> name_edge;
  std::function<int(const Cut&, const Cut&, const Cut&)> triangle_penalty;
};

std::vector<std::vector<Cut>> TraceLoops(const Cell& cell, unsigned solid) {
  std::map<std::uint8_t, std::pair<Cut, std::uint8_t>> segments;  // By start: its cut, its end.
  for (const std::vector<int>& face : cell.faces) {
    const auto corner = [&](std::size_t i) { return face[i % face.size()]; };
    const auto is_solid = [&](std::size_t i) { return (solid >> corner(i) & 1) != 0; };
    const auto cut_after = [&](std::size_t i) {
      const glm::ivec3 a = cell.corners[corner(i)];
      const glm::ivec3 b = cell.corners[corner(i + 1)];
      return Cut{a + b, cell.name_edge(glm::min(a, b), a.x != b.x ? 0 : a.y != b.y ? 1 : 2)};
    };
    for (std::size_t enter = 0; enter < face.size(); ++enter) {
      if (is_solid(enter) || !is_solid(enter + 1)) continue;
      std::size_t leave = enter + 1;
      while (is_solid(leave + 1)) ++leave;
      segments[cut_after(enter).name] = {cut_after(enter), cut_after(leave).name};
    }
  }

  std::vector<std::vector<Cut>> loops;
  while (!segments.empty()) {
    std::vector<Cut>& loop = loops.emplace_back();
    for (auto segment = segments.extract(segments.begin()); segment;
         segment = segments.extract(segment.mapped().second)) {
      loop.push_back(segment.mapped().first);
    }
  }
  return loops;
}

// Short diagonals are cheap. One that lies in a face of the cell could meet its twin from the next
// cell, so it is a last resort, which a cube never needs.
int DiagonalCost(const Cut& a, const Cut& b) {
  constexpr int kInFace = 1000;
  int cost = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const int gap = a.doubled[axis] - b.doubled[axis];
    cost += gap * gap + (gap == 0 && a.doubled[axis] % 4 == 0 ? kInFace : 0);
  }
  return cost;
}

void Triangulate(const Cell& cell, const std::vector<Cut>& loop, std::vector<CaseTriangle>& out) {
  // best[i][j]: the cheapest way to fill the polygon from cut i to cut j, and the apex over (i, j).
  const int n = static_cast<int>(loop.size());
  std::vector best(n, std::vector<std::pair<int, int>>(n));
  for (int span = 2; span < n; ++span) {
    for (int i = 0, j = span; j < n; ++i, ++j) {
      best[i][j] = {INT32_MAX, 0};
      for (int k = i + 1; k < j; ++k) {
        const int cost = best[i][k].first + best[k][j].first + DiagonalCost(loop[i], loop[j]) +
                         cell.triangle_penalty(loop[i], loop[k], loop[j]);
        best[i][j] = std::min(best[i][j], {cost, k});
      }
    }
  }
  const auto emit = [&](const auto& self, int i, int j) -> void {
    if (j - i < 2) return;
    const int k = best[i][j].second;
    out.push_back({loop[i].name, loop[k].name, loop[j].name});
    self(self, i, k);
    self(self, k, j);
  };
  emit(emit, 0, n - 1);
}

std::vector<CaseTriangle> Solve(const Cell& cell, unsigned solid) {
  std::vector<CaseTriangle> triangles;
  for (const std::vector<Cut>& loop : TraceLoops(cell, solid)) Triangulate(cell, loop, triangles);
  return triangles;
}

// Both cells span 0 to 2 along each axis.
Cell MakeCube() {
  Cell cell;
  for (int i = 0; i < 8; ++i) cell.corners.push_back(2 * glm::ivec3(i & 1, i >> 1 & 1, i >> 2));
  cell.faces = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
  cell.name_edge = [](glm::ivec3 low, int axis) {
    return static_cast<std::uint8_t>(4 * axis + low[axis == 0 ? 1 : 0] / 2 +
                                     low[axis == 2 ? 1 : 2]);
  };
  cell.triangle_penalty = [](const Cut&, const Cut&, const Cut&) { return 0; };
  return cell;
}

// Corners 0 to 8 are the fine face. 9 to 12 are the coarse one, with the signs of 0, 2, 6 and 8.
Cell MakeTransitionCell() {
  Cell cell;
  for (int i = 0; i < 9; ++i) cell.corners.emplace_back(i % 3, i / 3, 0);
  for (int i = 0; i < 4; ++i) cell.corners.emplace_back(2 * (i & 1), i & 2, 2);
  cell.faces = {{0, 3, 4, 1},      {1, 4, 5, 2},      {3, 6, 7, 4},
                {4, 7, 8, 5},      {9, 10, 12, 11},   {0, 1, 2, 10, 9},
                {2, 5, 8, 12, 10}, {8, 7, 6, 11, 12}, {6, 3, 0, 9, 11}};
  cell.name_edge = [](glm::ivec3 low, int axis) {
    return static_cast<std::uint8_t>(low.x | low.y << 2 | axis << 4 | low.z << 4);
  };
  // A triangle that lies in the chunk's face would stand as a wall in the border. On the rim of
  // the face, at u = 0 or v = 0, coarse vertices may stay in that plane too.
  cell.triangle_penalty = [](const Cut& a, const Cut& b, const Cut& c) {
    const auto fine = [](const Cut& cut) { return cut.doubled.z == 0; };
    const auto flat = [&](const Cut& cut) {
      return fine(cut) || cut.doubled.x * cut.doubled.y == 0;
    };
    return fine(a) && fine(b) && fine(c) ? 100'000 : flat(a) && flat(b) && flat(c) ? 10'000 : 0;
  };
  return cell;
}

// For each edge of a cube: its line, as shaders/mesh/cells.comp numbers them, and its two corners.
struct CubeEdge {
  unsigned line;
  unsigned low;
  unsigned high;

  bool is_roof() const { return (low & 2) != 0; }
  bool Crosses(unsigned solid) const { return ((solid >> low ^ solid >> high) & 1) != 0; }
};
constexpr CubeEdge kCubeEdges[] = {{1, 0, 1}, {1, 2, 3}, {6, 4, 5}, {6, 6, 7},
                                   {0, 0, 2}, {3, 1, 3}, {5, 4, 6}, {7, 5, 7},
                                   {2, 0, 4}, {4, 1, 5}, {2, 2, 6}, {4, 3, 7}};
constexpr unsigned kFirstLineOfSecondRow = 5;

std::uint32_t PackCubeTriangle(unsigned solid, const CaseTriangle& triangle, bool is_last) {
  unsigned lines_used = 0;
  for (const CubeEdge& edge : kCubeEdges) {
    if (!edge.is_roof() && edge.Crosses(solid)) lines_used |= 1U << edge.line;
  }
  std::uint32_t word = 0;
  for (int i = 0; i < 3; ++i) {
    const CubeEdge& edge = kCubeEdges[triangle[i]];
    const bool follows_floor = edge.is_roof() && (lines_used >> edge.line & 1) != 0;
    word |=
        ((follows_floor ? 4 : 0) | edge.line << 3 | (edge.line >= kFirstLineOfSecondRow ? 64 : 0))
        << 8 * i;
  }
  if (!is_last) return word;
  for (unsigned line = 0; line < 8; ++line)
    word |= (lines_used >> line & 1) << (8 * (line % 4) + line / 4);
  return word | 1U << 31;
}

std::vector<std::uint32_t> PackTables() {
  std::vector<std::uint32_t> words(kTransitionCases);
  for (unsigned solid = 0; solid < 256; ++solid) {
    const std::vector<CaseTriangle> triangles = CubeCase(solid);
    words[kCubeCounts + solid] = triangles.size();
    for (std::size_t i = 0; i < triangles.size(); ++i)
      words[256 * i + solid] = PackCubeTriangle(solid, triangles[i], i + 1 == triangles.size());
  }
  for (unsigned solid = 0; solid < 512; ++solid) {
    const std::vector<CaseTriangle> triangles = TransitionCase(solid);
    const std::size_t end = words.size() + 16;
    words.emplace_back(triangles.size());
    for (const auto& [a, b, c] : triangles) words.emplace_back(a | b << 8 | c << 16);
    words.resize(end);
  }
  return words;
}

}  // namespace

std::vector<CaseTriangle> CubeCase(unsigned solid) {
  static const Cell cell = MakeCube();
  return Solve(cell, solid);
}

std::vector<CaseTriangle> TransitionCase(unsigned solid) {
  static const Cell cell = MakeTransitionCell();
  const auto copy = [&](int from, int to) { return (solid >> from & 1) << to; };
  return Solve(cell, solid | copy(0, 9) | copy(2, 10) | copy(6, 11) | copy(8, 12));
}

const std::vector<std::uint32_t>& PackedCaseTables() {
  static const std::vector<std::uint32_t> words = PackTables();
  return words;
}

}  // namespace karst::inline kernels
