#include "server/lod/layout.h"

#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr MesherKind kMesher = MesherKind::kTransvoxel;

using Leaves = std::unordered_map<ChunkKey, std::uint64_t>;  // With their seams.

// The levels of the leaves that hold a point.
std::vector<int> LevelsAt(const Leaves& leaves, glm::dvec3 point) {
  std::vector<int> levels;
  for (int level = 0; level <= kMaxLevel; ++level) {
    if (leaves.contains(ChunkKey::Containing(point, level))) levels.push_back(level);
  }
  return levels;
}

void AssertSound(const Leaves& leaves, const View& view, Random& random) {
  for (int i = 0; i < 100; ++i) {
    const glm::dvec3 point = view.eye + glm::normalize(random.Point(1)) * view.radius * (i / 100.0);
    RC_ASSERT(LevelsAt(leaves, point).size() == 1U);
  }
  for (const auto& [key, seams] : leaves) {
    if (random.Below(8) != 0) continue;
    for (int i = 0; i < 27; ++i) {
      const glm::ivec3 way(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1);
      const glm::dvec3 beyond = key.box().center() + glm::dvec3(way) * (key.size() / 2.0 + 1);
      for (const int level : LevelsAt(leaves, beyond)) {
        RC_ASSERT(std::abs(level - key.level) <= 1);
        for (int axis = 0; axis < 3; ++axis) {
          if (way[axis] == 0 || way[(axis + 1) % 3] != 0 || way[(axis + 2) % 3] != 0) continue;
          RC_ASSERT(((seams & FaceBit(axis, way[axis] > 0)) != 0) == (level < key.level));
        }
      }
    }
  }
}

// Knows the layout only from the keys that it says it has touched.
struct Follower {
  explicit Follower(MesherKind mesher) : layout(mesher) {}

  void Step(std::size_t max_splits) {
    layout.Follow(wanted);
    layout.Step(wanted, 0, max_splits);
    for (const ChunkKey& key : std::exchange(layout.touched(), {})) {
      leaves.erase(key);
      if (const auto leaf = layout.LeafAt(key)) leaves[key] = leaf->spec.seams;
    }
  }

  WantedTree wanted;
  Layout layout;
  Leaves leaves;
};

RC_GTEST_PROP(Layout, EveryStepCoversTheViewOnceAndIsBalanced, (std::uint64_t seed)) {
  Random random(seed);
  View view{random.Point(1e7)};
  Follower f(kMesher);
  std::optional<ChunkKey> pick;
  for (int move = 0; move < 3; ++move) {
    view = {view.eye + random.Point(std::pow(10, random.Between(1, 4))),
            std::pow(10, random.Between(0, 3.3)), random.Between(1, 1.6)};
    f.wanted.Look(view.eye, {kMesher, view.radius, view.detail});
    const glm::dvec3 built = view.eye + random.Point(view.radius / 2);
    if (pick) f.wanted.Pick(*pick, false);
    f.wanted.Pick(pick.emplace(ChunkKey::Containing(built, 1)), true);
    for (int step = 0; step == 0 || !f.layout.HasReached(0); ++step) {
      RC_ASSERT(step < 200);
      f.Step(20 + random.Below(100));
      AssertSound(f.leaves, view, random);
    }
    RC_ASSERT(LevelsAt(f.leaves, view.eye) == std::vector{0});
    RC_ASSERT(LevelsAt(f.leaves, built) == std::vector{0});
  }
}

RC_GTEST_PROP(Layout, AfterAnyWalkEachLeafObeysItsDistanceAndNoChangeWasMissed,
              (std::uint64_t seed)) {
  Random random(seed);
  const LevelRules rules{random.Below(2) == 0 ? kMesher : MesherKind::kDualContouring,
                         random.Between(50, 400), random.Between(1, 1.5)};
  Follower f(rules.mesher);
  glm::dvec3 eye = random.Point(1e6);
  const glm::dvec3 drift = random.Point(10);
  for (int move = 0; move < 12; ++move) {
    f.wanted.Look(eye += drift + random.Point(10), rules);
    f.Step(random.Below(60));
  }
  while (!f.layout.HasReached(0)) f.Step(SIZE_MAX);
  for (const auto& [key, seams] : f.leaves) {
    RC_ASSERT(f.layout.LeafAt(key).value().spec.seams == seams);
    RC_ASSERT(ReachOf(key, rules.mesher).DistanceTo(eye) <= 1.1 * rules.radius);
    RC_ASSERT(key.level == 0 || key.box().DistanceTo(eye) >= rules.detail * key.size());
    RC_ASSERT(key.level == rules.TopLevel() ||
              key.box().DistanceTo(eye) < 3 * (1.25 * rules.detail + 1) * key.size());
  }
  for (int i = 0; i < 100; ++i)
    RC_ASSERT(LevelsAt(f.leaves, eye + random.Point(rules.radius / 2)).size() == 1U);
}

TEST(Layout, AStepOfTheEyeLooksAtFewNodesHoweverWideTheView) {
  const auto tests_of_a_walk = [](double radius) {
    WantedTree wanted;
    wanted.Look({0, 7, 0}, {kMesher, radius});
    const std::uint64_t before = wanted.tests();
    for (int step = 1; step <= 100; ++step) wanted.Look({4 * step, 7, step}, {kMesher, radius});
    EXPECT_LT(wanted.tests() - before, 100 * wanted.size() / 20);
    return wanted.tests() - before;
  };
  EXPECT_LT(tests_of_a_walk(2e6), 1.25 * tests_of_a_walk(2e4));
}

TEST(Layout, MarchingCubesUsesOneLevel) {
  const std::vector<ChunkSpec> specs =
      ChunksByDistance({{5, 5, 5}, 1000}, MesherKind::kMarchingCubes);
  ASSERT_FALSE(specs.empty());
  for (const ChunkSpec& spec : specs) {
    ASSERT_EQ(spec.key.level, 2);
    ASSERT_EQ(spec.seams, 0);
  }
}

}  // namespace
}  // namespace karst::test
