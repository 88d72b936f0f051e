#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/rig.h"

namespace karst::test {
namespace {

constexpr MesherKind kMesher = MesherKind::kTransvoxel;

// The levels of the leaves that hold a point.
std::vector<int> LevelsAt(const Layout& layout, glm::dvec3 point) {
  std::vector<int> levels;
  for (int level = 0; level <= kMaxLevel; ++level) {
    if (layout.leaves.contains(ChunkKey::Containing(point, level))) levels.push_back(level);
  }
  return levels;
}

void AssertSound(const Layout& layout, const View& view, Random& random) {
  for (int i = 0; i < 100; ++i) {
    const glm::dvec3 point = view.eye + glm::normalize(random.Point(1)) * view.radius * (i / 100.0);
    RC_ASSERT(LevelsAt(layout, point).size() == 1U);
  }
  for (const auto& [key, seams] : layout.leaves) {
    if (random.Below(8) != 0) continue;
    for (int i = 0; i < 27; ++i) {
      const glm::ivec3 way(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
      const glm::dvec3 beyond = key.box().center() + glm::dvec3(way) * (key.size() / 2.0 + 1);
      for (const int level : LevelsAt(layout, beyond)) {
        RC_ASSERT(std::abs(level - key.level) <= 1);
        for (int axis = 0; axis < 3; ++axis) {
          if (way[axis] == 0 || way[(axis + 1) % 3] != 0 || way[(axis + 2) % 3] != 0) continue;
          RC_ASSERT(((seams & FaceBit(axis, way[axis] > 0)) != 0) == (level < key.level));
        }
      }
    }
  }
}

RC_GTEST_PROP(Layout, EveryStepCoversTheViewOnceAndIsBalanced, (std::uint64_t seed)) {
  Random random(seed);
  View view{random.Point(1e7)};
  Layout wanted;
  Layout shown;
  for (int move = 0; move < 3; ++move) {
    view = {view.eye + random.Point(std::pow(10, random.Between(1, 4))),
            std::pow(10, random.Between(0, 3.3)), random.Between(1, 1.6)};
    wanted = WantedLayout(view, kMesher, wanted);
    for (int step = 0; shown != wanted; ++step) {
      RC_ASSERT(step < 200);
      shown = NextLayout(shown, wanted, view, kMesher, 20 + random.Below(100));
      AssertSound(shown, view, random);
    }
    RC_ASSERT(LevelsAt(shown, view.eye) == std::vector{0});
  }
}

TEST(Layout, MarchingCubesUsesOneLevel) {
  for (const auto& [key, seams] :
       WantedLayout({{5, 5, 5}, 1000}, MesherKind::kMarchingCubes, {}).leaves) {
    ASSERT_EQ(key.level, 2);
    ASSERT_EQ(seams, 0);
  }
}

}  // namespace
}  // namespace karst::test
