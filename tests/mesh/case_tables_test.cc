#include "server/kernels/case_tables.h"

#include <set>

#include "tests/support/expect.h"

namespace karst::test {
namespace {

std::pair<int, int> CornersOf(int edge) {
  const int axis = edge / 4;
  const int low = (edge & 1) << (axis == 0 ? 1 : 0) | (edge >> 1 & 1) << (axis == 2 ? 1 : 2);
  return {low, low | 1 << axis};
}

bool ShareAFace(int a, int b) {
  const auto [a0, a1] = CornersOf(a);
  const auto [b0, b1] = CornersOf(b);
  return (a0 & a1 & b0 & b1) != 0 || (a0 | a1 | b0 | b1) != 7;
}

TEST(CaseTables, CubesUseEveryCrossingAndHaveNoDiagonalInAFace) {
  for (unsigned solid = 0; solid < 256; ++solid) {
    const std::vector<CaseTriangle> triangles = CubeCase(solid);
    EXPECT_LE(triangles.size(), 5);
    std::set<int> used;
    std::set<std::pair<int, int>> sides;
    for (const CaseTriangle& t : triangles) {
      used.insert(t.begin(), t.end());
      for (int i = 0; i < 3; ++i) EXPECT_TRUE(sides.emplace(t[i], t[(i + 1) % 3]).second);
    }
    for (int edge = 0; edge < 12; ++edge) {
      const auto [low, high] = CornersOf(edge);
      EXPECT_EQ(used.contains(edge), (solid >> low & 1) != (solid >> high & 1));
    }
    for (const auto& [a, b] : sides) EXPECT_NE(sides.contains({b, a}), ShareAFace(a, b)) << solid;
  }
}

TEST(CaseTables, TransitionCellsFitTheirTableEntries) {
  for (unsigned solid = 0; solid < 512; ++solid) {
    EXPECT_LE(TransitionCase(solid).size(), 15);
    EXPECT_EQ(TransitionCase(solid).empty(), solid == 0 || solid == 511);
  }
}

}  // namespace
}  // namespace karst::test
