#include <fmt/format.h>

#include "tests/support/expect.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

using namespace rules;

std::string Slope(double degrees) {
  return fmt::format("y - {} * x", std::tan(glm::radians(degrees)));
}

TEST(Player, FallsLandsAndWalksLevelAcrossChunkBorders) {
  for (const double x : {0.0, 6.5e6}) {
    PhysicsRig rig("y - 0.3");
    const PlayerState& player = rig.Stand({x, 3, 0});
    ASSERT_TRUE(player.grounded);
    rig.simulation.SetIntent(player.id, {.move = {0.6, 0, 0.8}});
    rig.Run(20, [&] {
      ASSERT_TRUE(player.grounded && !player.held);
      ASSERT_NEAR(player.feet.y, 0.3, 0.01);
    });
    EXPECT_NEAR(player.feet.x - x, 0.6 * 20 * kRules.walk_speed, 0.3);
    EXPECT_NEAR(player.feet.z, 0.8 * 20 * kRules.walk_speed, 0.3);
  }
}

TEST(Player, RunsJumpsAndFliesAtTheStatedSpeedsAndNoFaster) {
  PhysicsRig rig("y");
  const PlayerState& player = rig.Stand({0, 0, 0});
  rig.simulation.SetIntent(player.id, {.move = {1e9, 0, 0}, .run = true});
  rig.Run(2);
  EXPECT_NEAR(player.velocity.x, kRules.run_speed, 1e-9);

  rig.simulation.SetIntent(player.id, {.jump = true});
  double top = 0;
  rig.Run(3, [&] { top = std::max(top, player.feet.y); });
  EXPECT_NEAR(top, kRules.jump_speed * kRules.jump_speed / 2 / kRules.gravity, 0.06);

  rig.simulation.SetIntent(player.id, {.move = {0, 1, 0}, .fly = true});
  rig.Run(2);
  EXPECT_NEAR(player.velocity.y, kRules.fly_speed, 1e-9);
  rig.simulation.SetIntent(player.id, {.move = {0, -1, 0}, .run = true, .fly = true});
  rig.Run(3);
  EXPECT_NEAR(player.feet.y, 0, 0.01);
}

TEST(Player, StandsStillOnAWalkableSlopeAndWalksUpAndDownIt) {
  PhysicsRig rig(Slope(45));
  const PlayerState& player = rig.Stand({0, 1, 0});
  const Metres start = player.feet;
  rig.Run(5);
  EXPECT_LT(glm::distance(player.feet, start), 1e-3);
  for (const double way : {1, -1}) {
    const double x = player.feet.x;
    rig.simulation.SetIntent(player.id, {.move = {way, 0, 0}});
    rig.Run(4, [&] { ASSERT_TRUE(player.grounded); });
    EXPECT_NEAR(player.feet.x - x, way * 4 * kRules.walk_speed, 1);
  }
}

TEST(Player, SlidesOffASteepSlopeAndCannotClimbIt) {
  PhysicsRig rig("min(y, " + Slope(58) + ")");
  const PlayerState& player = rig.Stand({10, 17, 0});
  rig.Run(3);
  EXPECT_LT(player.feet.y, 0.5);
  for (const bool jump : {false, true}) {
    rig.simulation.SetIntent(player.id, {.move = {1, 0, 0.2}, .run = true, .jump = jump});
    rig.Run(6, [&] { ASSERT_LT(player.feet.y, jump ? 2.2 : 0.8); });
  }
}

TEST(Player, ClimbsStepsButNotWalls) {
  PhysicsRig rig("y", "cell_size = 0.125");
  for (int i = 0; i < 4; ++i) rig.Apply({Add(Box{{12.0 + i, 0, 0}, {10, 0.45 * (i + 1), 3}})});
  rig.Apply({Add(Box{{10, 0, 0}, {1, 2.7, 3}})});
  const PlayerState& player = rig.Stand({0, 0, 0});
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
  rig.Run(5);
  EXPECT_NEAR(player.feet.y, 1.8, 0.02);
  EXPECT_NEAR(player.feet.x, 9 - kRules.player_radius, 0.02);
}

TEST(Player, CanJumpOutOfACreviceWithSteepSides) {
  PhysicsRig rig("y - 2 * abs(x - 0.3)", "cell_size = 0.25");
  const PlayerState& player = rig.Stand({0.5, 2, 0});
  rig.Run(1, [&] { ASSERT_TRUE(player.grounded); });
  const double bottom = player.feet.y;
  rig.simulation.SetIntent(player.id, {.jump = true});
  rig.Run(0.4);
  EXPECT_GT(player.feet.y, bottom + 1);
}

TEST(Player, JoiningInsideTheGroundEndsOnTheSurface) {
  PhysicsRig rig("y - 100");
  for (const double y : {99.5, 90.0, -500.0}) {
    const PlayerState& player = rig.Stand({y, y, 0});
    rig.Run(1);
    EXPECT_NEAR(player.feet.y, 100, 0.01) << y;
  }
}

TEST(Player, FallsIntoAPitDugUnderIt) {
  PhysicsRig rig("y");
  const PlayerState& player = rig.Stand({0, 0, 0});
  rig.Apply({Dig(Sphere{{0, 0, 0}, 5})});
  rig.Run(2);
  EXPECT_NEAR(player.feet.y, -5, 0.1);
}

TEST(Player, CollidersAreFreedWhenNobodyIsNear) {
  PhysicsRig rig("y");
  const EntityId id = rig.Stand({0, 0, 0}).id;
  EXPECT_GT(rig.simulation.collider_count(), 0);
  rig.simulation.Remove(id);
  rig.Run(3);
  EXPECT_EQ(rig.simulation.collider_count(), 0);
}

}  // namespace
}  // namespace karst::test
