// The quick search for paths, against walkers.
#include <fmt/format.h>

#include "server/navigation/path_search.h"
#include "server/world/spawn.h"
#include "tests/support/expect.h"
#include "tests/support/physics/rambles.h"

namespace karst::test {
namespace {

template <typename Search>
Path ResultOf(Search& search) {
  for (;; std::this_thread::sleep_for(std::chrono::microseconds(20))) {
    if (std::optional<Path> path = search.Step()) return *std::move(path);
  }
}

Path QuickPath(Rig& rig, Metres from, Metres to) {
  const Snapshot snapshot = rig.world.snapshot();
  Overland search(snapshot, rig.forest, {from, to}, 1e5);
  return ResultOf(search);
}

PhysicsRig NativeRig(const std::string& field, const std::string& settings) {
  return PhysicsRig(MakeWorld(field, settings), {.backend = BackendKind::kNative});
}

TEST(Overland, FindsWaysThatCanBeWalkedWithEverySmoothMesherAndSizeOfCell) {
  for (const char* settings : {"cell_size = 0.5", "cell_size = 0.25", "cell_size = 1",
                               "cell_size = 0.5\nmesher = 'dual_contouring'",
                               "cell_size = 0.5\nmesher = 'surface_nets'"}) {
    PhysicsRig rig = NativeRig(
        "y - 26 * perlin2(45, 2) - 5 * smoothstep(0.6, 0.63, value2(17, 1)) + value3(6, 1)",
        settings + std::string("\n[[scatter]]\nname = 'pine'\nspacing = 6\ndensity = '0.5'\n"
                               "collider = { radius = 0.4, height = 5 }"));
    Random random(1);
    const auto somewhere = [&] {
      const Metres at = random.Point(40);
      return GroundAt(rig.world.snapshot(), at.x, at.z);
    };
    for (int i = 0; i < 40; ++i) rig.Apply({random.AnyBrush(somewhere(), 1, 2)});
    std::vector<Way> ways;
    for (int i = 0; i < 90; ++i) {
      const Path path = QuickPath(rig, somewhere(), somewhere());
      if (path.result == v1::PATH_RESULT_FOUND) ways.push_back(path.points);
    }
    EXPECT_EQ(rig.scheduler.stats().meshed, 0);
    EXPECT_GE(ways.size(), 10) << settings;
    // One at a time, since two who meet in a narrow place would block each other.
    for (const Way& way : ways) EXPECT_THAT(Stragglers(rig, {way}), testing::IsEmpty()) << settings;
  }
}

TEST(Overland, GoesThroughATunnelUnderItsOwnStartAndKnowsAnIslandForOne) {
  PhysicsRig rig = NativeRig("min(y, max(length(x, z) - 20, y - 8))", "cell_size = 0.5");
  const Metres top(0, 8, 0);
  EXPECT_EQ(QuickPath(rig, top, {40, 0, 0}).result, v1::PATH_RESULT_NO_WAY);
  EXPECT_EQ(QuickPath(rig, {40, 0, 0}, top).result, v1::PATH_RESULT_NO_WAY);
  EXPECT_EQ(QuickPath(rig, top, {0, 1, 0}).result, v1::PATH_RESULT_NO_GOAL);
  rig.Apply({Dig(Box{{0, 1.5, 0}, {30, 1.5, 2}})});
  const Path path = QuickPath(rig, {-25, 0, 0.2}, {25, 0, 0.2});
  ASSERT_EQ(path.result, v1::PATH_RESULT_FOUND);
  for (const Metres& point : path.points) EXPECT_LT(glm::length(glm::dvec2(point.y, point.z)), 1.6);
}

TEST(Overland, LeavesTheWorldsOwnStairsAndLedgesToTiles) {
  // Five steps of 0.53 m up to a platform, and a ledge 1.1 m wide from there to another.
  std::string field = "steps = 0";
  for (int k = 0; k < 5; ++k) field += fmt::format(" + 0.53 * (x > {})", 1.13 * k + 0.1);
  field +=
      "\nbridge = max(abs(z - 0.2) - 0.55, abs(x - 14) - 5)\n"
      "platforms = max(abs(z) - 3, min(abs(x - 4) - 6, abs(x - 21) - 3))\n"
      "min(y, max(y - steps, min(bridge, platforms)))";
  PhysicsRig rig = NativeRig(field, "cell_size = 0.5");
  const Metres from(-5, 0, 0);
  const Metres to(21, 2.65, 0);
  EXPECT_EQ(QuickPath(rig, from, to).result, v1::PATH_RESULT_UNSPECIFIED);
  TileCache cache(1 << 20);
  PathSearch search({rig.scheduler, rig.forest, cache, 0, 64, [] {}}, rig.world.snapshot(), from,
                    to);
  const Path path = ResultOf(search);
  ASSERT_EQ(path.result, v1::PATH_RESULT_FOUND);
  EXPECT_THAT(Stragglers(rig, {path.points}), testing::IsEmpty());
}

}  // namespace
}  // namespace karst::test
