#include "tests/support/physics/stairs.h"

#include <fmt/format.h>

#include "tests/support/expect.h"

namespace karst::test {
namespace {

class Stairs : public testing::TestWithParam<std::string> {
 protected:
  std::string Settings(const std::string& more = "") const {
    return fmt::format("cell_size = 0.5\nmesher = '{}'\n{}", GetParam(), more);
  }
};

INSTANTIATE_TEST_SUITE_P(Meshers, Stairs,
                         testing::Values("transvoxel", "dual_contouring", "surface_nets", "blocky"),
                         [](const auto& each) { return each.param; });

// The benchmark sweeps more seeds.
TEST_P(Stairs, AreClimbedAndHaveAPathThatCanBeWalked) {
  const StairResults results = SweepStairs(GetParam(), 1);
  EXPECT_EQ(results.flights, 96);
  EXPECT_THAT(results.failures, testing::IsEmpty());
}

TEST_P(Stairs, ThatALatticeMakesAwkwardAreNoDifferent) {
  struct Awkward {
    std::string mesher;
    int seed;
    int flight;
    std::string why;
  };
  const Awkward flights[] = {
      {"transvoxel", 5, 50, "four steps make one ramp of 51 degrees"},
      {"surface_nets", 5, 50, "likewise"},
      {"surface_nets", 12, 41, "a ramp is higher than any step may be"},
      {"blocky", 5, 71, "the first step is 1 m high, with a notch, and its tread is long"},
      {"blocky", 17, 71, "likewise, and askew"},
      {"dual_contouring", 15, 18, "the last step is high, and those before it are low"},
      {"dual_contouring", 14, 34, "the first two steps are one"},
      {"surface_nets", 2, 32, "the tight ground ends at a brink"},
      {"surface_nets", 4, 41, "the tight ground starts on a ramp"},
      {"blocky", 10, 33, "the path has a point on the edge of a step 1 m high"},
      {"transvoxel", 2, 48, "it is too steep, and the path turns at its foot"},
  };
  for (const auto& [mesher, seed, flight, why] : flights) {
    if (mesher != GetParam()) continue;
    EXPECT_THAT(SweepStairs(mesher, seed, flight).failures, testing::IsEmpty()) << why;
  }
}

// Its two ends are parted by a long wall, so that the only short way is through it.
TEST_P(Stairs, APassageHasAPathIfAPlayerFitsThrough) {
  PhysicsRig rig("y", Settings());
  Random random(4);
  std::vector<Way> ways;
  for (int i = 0; i < 24; ++i) {
    const double width = std::array{1.0, 1.2, 0.6}[i % 3];
    const double length = i % 2 == 0 ? 1 : 9;
    const Metres at =
        Metres(200 * i, 0, 0) + (i < 6 ? Metres(0) : random.Point(8) * Metres(1, 0, 1));
    const glm::dquat turn = glm::angleAxis(i < 12 ? 0 : random.Between(0, 7), Metres(0, 1, 0));
    for (const double side : {-1, 1})
      rig.Apply(
          {Add(Box{at + turn * Metres(side * (8 + width / 2), 0, 0), {8, 4, length / 2}, turn})});
    const Metres end = turn * Metres(0, 0, length / 2 + 2);
    const Way straight = {at - end, at, at + end};
    const bool is_walked = Stragglers(rig, {straight}).empty();
    const Way& way = ways.emplace_back(FindWay(rig, at - end, at + end));
    const bool goes_through =
        std::ranges::all_of(way, [&](Metres p) { return glm::distance(p, at) < 7.5; });
    if (GetParam() == "transvoxel") {
      EXPECT_EQ(is_walked, width >= 1) << i;
    }
    EXPECT_TRUE(goes_through || !is_walked) << i;
  }
  EXPECT_THAT(Stragglers(rig, ways), testing::IsEmpty());
}

TEST_P(Stairs, ASwimmerClimbsWhatAStepOrAJumpFromTheSurfaceWouldReach) {
  constexpr double kSea = -0.1;
  PhysicsRig rig("y + 4", Settings(fmt::format("sea_level = {}", kSea)));
  Random random(5);
  struct Swimmer {
    const PlayerState& player;
    double quay;
    bool jumps;
  };
  std::vector<Swimmer> swimmers;
  for (const double quay : {-0.2, 0.0, 0.1, 0.25, 0.35, 0.75, 1.0, 1.15, 2.2}) {
    for (const bool jumps : {false, true}) {
      const Metres at = Metres(90.0 * static_cast<double>(swimmers.size()), 0, 0) +
                        random.Point(1) * Metres(1, 0, 1);
      const glm::dquat turn =
          glm::angleAxis(random.Below(2) * random.Between(0, 7), Metres(0, 1, 0));
      rig.Apply({Add(Box{at + turn * Metres(23, kSea + quay - 5, 0), {20, 5, 20}, turn})});
      const EntityId id = rig.simulation.AddPlayer("", at + Metres(0, -1.4, 0));
      rig.simulation.SetIntent(id, {.move = turn * Metres(1, 0, 0.2), .jump = jumps});
      swimmers.push_back({rig.simulation.player(id), quay, jumps});
    }
  }
  rig.Run(6);
  for (const auto& [player, quay, jumps] : swimmers) rig.simulation.SetIntent(player.id, {});
  rig.Run(2);
  for (const auto& [player, quay, jumps] : swimmers) {
    if (!jumps && quay > kRules.step_height && quay < kRules.step_height + 0.5)
      continue;  // A mesh may cut it.
    EXPECT_EQ(player.grounded, quay <= (jumps ? 1.27 : kRules.step_height)) << quay << " " << jumps;
  }
}

TEST(Swimming, IsNoFasterWithJumps) {
  PhysicsRig rig("y + 9", "sea_level = 0");
  for (const bool run : {false, true}) {
    const PlayerState& swimmer = rig.Stand({0, -1.3, 0});
    const PlayerState& jumper = rig.Stand({0, -1.3, 5});
    rig.simulation.SetIntent(swimmer.id, {.move = {1, 0, 0}, .run = run});
    rig.simulation.SetIntent(jumper.id, {.move = {1, 0, 0}, .run = run, .jump = true});
    rig.Run(10);
    EXPECT_GT(swimmer.feet.x, 25);
    EXPECT_LE(jumper.feet.x, swimmer.feet.x + 0.01);
  }
}

}  // namespace
}  // namespace karst::test
