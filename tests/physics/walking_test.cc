// Troubles that players report in other games.
#include <fmt/format.h>

#include "server/world/spawn.h"
#include "tests/support/expect.h"
#include "tests/support/physics/course.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

constexpr char kHalfMetre[] = "cell_size = 0.5\n";

double Walked(PhysicsRig& rig, Metres from, glm::dvec3 move, double seconds) {
  const PlayerState& player = rig.Stand(from);
  const Metres start = player.feet;
  rig.simulation.SetIntent(player.id, {.move = move});
  rig.Run(seconds);
  const double distance = glm::dot(player.feet - start, move);
  rig.simulation.Remove(player.id);
  return distance;
}

TEST(Walking, AlongADitchAsWithGentlerSides) {
  for (const std::string mesher : {"transvoxel", "dual_contouring"}) {
    PhysicsRig rig("y - 1.732 * abs(x)", kHalfMetre + ("mesher = '" + mesher + "'"));
    EXPECT_GT(Walked(rig, {0, 1, 0}, {0, 0, 1}, 4), 17.6) << mesher;
    PhysicsRig askew("y - 0.1 - 1.732 * abs(0.8776 * x + 0.4794 * z - 0.2)",
                     kHalfMetre + ("mesher = '" + mesher + "'"));
    EXPECT_GT(Walked(askew, {0.2, 1.5, 0}, {-0.4794, 0, 0.8776}, 4), 17.6) << mesher;
  }
}

TEST(Walking, UpStairsBesideAWall) {
  PhysicsRig rig("y", kHalfMetre + std::string("mesher = 'dual_contouring'"));
  for (int i = 0; i < 8; ++i)
    rig.Apply({Add(
        Box{{21.05 + i / 2.0, -0.35 + 0.15 * i, 0}, {18.95 - i / 2.0, 0.65 + 0.15 * i, 3.1}})});
  rig.Apply({Add(Box{{18.5, 5.5, 2.55}, {21.5, 6.5, 1.45}})});
  const PlayerState& player = rig.Stand({0, 0, 0.69});
  rig.simulation.SetIntent(
      player.id, {.move = {std::cos(glm::radians(10.0)), 0, std::sin(glm::radians(10.0))}});
  rig.Run(3);
  EXPECT_NEAR(player.feet.y, 8 * 0.3, 0.02);
  EXPECT_GT(player.feet.x, 12);
}

TEST(Walking, UpAPlaneOf48DegreesButNotOneOf52) {
  const glm::dvec3 uphill(0.8776, 0, 0.4794);
  for (const std::string mesher : {"transvoxel", "dual_contouring"}) {
    PhysicsRig rig("y - 1.1106 * (0.8776 * x + 0.4794 * z)",
                   kHalfMetre + ("mesher = '" + mesher + "'"));
    for (const double z : {0.0, 0.13, 0.9, 7.7})
      EXPECT_GT(Walked(rig, {0, 0.54 * z + 0.5, z}, uphill, 5), 21.7) << mesher;
    PhysicsRig steep("min(y, y - 1.28 * (0.8776 * x + 0.4794 * z))",
                     kHalfMetre + ("mesher = '" + mesher + "'"));
    for (const double z : {0.0, 0.13, 0.9})
      EXPECT_LT(Walked(steep, {-2, 0, z}, uphill, 5), 2.2) << mesher;
  }
}

TEST(Walking, RandomCoursesAreRunAtNearlyFullSpeedAndNothingForbiddenIsClimbed) {
  const CourseResults results = RunCourses(0, 96);
  EXPECT_EQ(results.courses, 96);
  EXPECT_THAT(results.failures, testing::IsEmpty());
}

TEST(Walking, AlongTheFootOfAWallItsTopIsNoFurtherStep) {
  EXPECT_THAT(RunCourses(106, 1).failures, testing::IsEmpty());
}

// On exact triangles, where no mesher blurs the limit.
TEST(Walking, TheHighestStepIsTheOneInTheRulesAtAnySpeed) {
  for (const double step_height : {0.3, 0.55, 0.9}) {
    for (const double excess : {-0.02, 0.03}) {
      for (const bool run : {false, true}) {
        const double h = step_height + excess;
        std::vector<Obstacle> ground;
        const glm::dvec2 profile[] = {{-9, 0}, {2, 0}, {2, h}, {30, h}};
        for (int i = 0; i < 3; ++i) {
          const auto at = [&](int k, double z) { return glm::dvec3(profile[i + k], z); };
          ground.push_back({{at(0, -9), at(0, 9), at(1, 9)}});
          ground.push_back({{at(0, -9), at(1, 9), at(1, -9)}});
        }
        Motion motion{.grounded = true};
        for (int tick = 0; tick < 90; ++tick)
          Move(motion, {.move = {1, 0, 0.2}, .run = run}, {.step_height = step_height}, ground);
        EXPECT_NEAR(motion.feet.y, excess < 0 ? h : 0, 0.01) << h << " " << run;
      }
    }
  }
}

TEST(Walking, ABankMayGainHalfACellOnTheSteepestSlopeAndNoMore) {
  const MotionRules rules{.collider_cell = 0.5};
  for (const double run : {1.0, 2.5}) {
    for (const double gain : {0.2, 0.4}) {
      const double h = run * std::tan(rules.max_slope) + gain;
      std::vector<Obstacle> ground;
      const glm::dvec2 profile[] = {{-9, 0}, {2, 0}, {2 + run, h}, {30, h}};
      for (int i = 0; i < 3; ++i) {
        const auto at = [&](int k, double z) { return glm::dvec3(profile[i + k], z); };
        ground.push_back({{at(0, -9), at(0, 9), at(1, 9)}});
        ground.push_back({{at(0, -9), at(1, 9), at(1, -9)}});
      }
      Motion motion{.grounded = true};
      for (int tick = 0; tick < 90; ++tick) Move(motion, {.move = {1, 0, 0.2}}, rules, ground);
      EXPECT_NEAR(motion.feet.y, gain < 0.25 ? h : 0, 0.05) << run << " " << gain;
    }
  }
}

double LeastDistance(const Simulation& simulation, const std::vector<EntityId>& ids) {
  double least = INFINITY;
  for (const EntityId a : ids) {
    for (const EntityId b : ids) {
      const Metres apart = simulation.player(a).feet - simulation.player(b).feet;
      if (a != b) least = std::min(least, std::hypot(apart.x, apart.z));
    }
  }
  return least;
}

TEST(Walking, PlayersWhoJoinAtOnePlaceDoNotOverlap) {
  for (const auto& [field, count] :
       {std::pair("y", 12), {"y", 200}, {"y - 0.6 * x", 30}, {"max(y, -2 - y, abs(x) - 1)", 12}}) {
    PhysicsRig rig(field, kHalfMetre);
    std::vector<EntityId> ids;
    for (int i = 0; i < count; ++i) ids.push_back(rig.simulation.AddPlayer("", {0, 0, 0}));
    rig.Run(2);
    EXPECT_GE(LeastDistance(rig.simulation, ids), 2 * kRules.player_radius - 0.005) << field;
    for (const EntityId id : ids) ASSERT_TRUE(rig.simulation.player(id).grounded) << field;
  }
}

TEST(Walking, PlayersWhoTeleportToOnePlaceDriftApart) {
  PhysicsRig rig("y", kHalfMetre);
  std::vector<EntityId> ids;
  for (int i = 0; i < 12; ++i) ids.push_back(rig.Stand({9 + i, 0, 0}).id);
  for (const EntityId id : ids) rig.simulation.Teleport(id, {0, 0, 0});
  rig.Run(4);
  EXPECT_GE(LeastDistance(rig.simulation, ids), 2 * kRules.player_radius - 0.02);
}

// Where a player who joins there is standing two seconds later.
Metres Spawned(const std::string& field, const std::string& settings = "") {
  PhysicsRig rig(field, kHalfMetre + settings);
  const Metres spawn = FindSpawn(rig.world.snapshot()).value();
  const PlayerState& player = rig.Stand(spawn);
  rig.Run(1);
  EXPECT_TRUE(player.grounded) << field;
  EXPECT_LT(glm::distance(player.feet, spawn), 0.3) << field;
  return player.feet;
}

TEST(Spawn, HasStandingRoomOnARealCollider) {
  EXPECT_LT(glm::distance(Spawned("y - 7", "spawn = [3, 4]"), Metres(3, 7, 4)), 0.01);
  const Metres island = Spawned("length(x - 60, 3 * (y - 100), z) - 40");
  EXPECT_GT(island.y, 100);
  EXPECT_NEAR(Spawned("30 - abs(y + 200)").y, -230, 0.01);
  EXPECT_LT(glm::distance(Spawned("min(y + 230, max(y, -170 - y))", "spawn = [10, -180, 4]"),
                          Metres(10, -230, 4)),
            0.01);
  EXPECT_NEAR(Spawned("min(y, abs(y - 20.25) - 0.1)").y, 0, 0.01) << "the sheet above has no mesh";
  EXPECT_NEAR(Spawned("min(y, y - 60 + 3 * length(x, z + 0.1))", "spawn = [2, 0]").y, 0, 0.2)
      << "the cone is too steep";
  EXPECT_GT(Spawned("min(y, max(1.2 - y, y - 3, length(x, z) - 9))", "spawn = [0, 0.5, 0]").y,
            -0.01)
      << "the roof is too low";
  EXPECT_GT(Spawned("length(x - 700, y + 300, z - 90) - 6").y, -300) << "it is small and far";
}

TEST(Spawn, ThereIsNoneInTheVoidInRockOrOnAnEndlessCliff) {
  for (const char* field : {"1", "-1", "y - 3 * x", "0.5 - abs(y)"})
    EXPECT_FALSE(FindSpawn(World(MakeWorld(field)).snapshot())) << field;
}

TEST(WorldRules, AreTheOnesThatPlayersAndBodiesFollow) {
  PhysicsRig rig("y",
                 "[physics]\ngravity = 1.6\njump_speed = 2\nwalk_speed = 2\nplayer_radius = "
                 "1\nplayer_height = 5\nstep_height = 2.2");
  rig.Apply({Add(Box{{30, 0, 0}, {24.5, 1.5, 9}}), Add(Box{{30, 6, 0}, {14.5, 0.9, 9}})});
  const PlayerState& player = rig.Stand({0, 0, 0});
  const BodyState& ball = rig.simulation.body(rig.simulation.AddBody(
      {.shape = {BodyShape::Kind::kSphere, glm::dvec3(1)}, .position = {0, 99, 0}}, 1));
  rig.simulation.SetIntent(player.id, {.jump = true});
  double top = 0;
  rig.Run(2, [&] { top = std::max(top, player.feet.y); });
  EXPECT_NEAR(top, 2 * 2 / 2 / 1.6, 0.03);
  EXPECT_NEAR(ball.velocity.y, -2 * 1.6, 0.1);
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
  rig.Run(2);
  EXPECT_NEAR(player.velocity.x, 2, 1e-9);
  rig.Run(8);
  EXPECT_NEAR(player.feet.y, 1.5, 0.02);
  EXPECT_NEAR(player.feet.x, 15.5 - 1, 0.3) << "it is too tall to pass under the roof";
}

TEST(Planets, ASmallOneCanBeWalkedRightRound) {
  const Metres center(5, -40, 7);
  PhysicsRig rig("length(x - 5, y + 40, z - 7) - 20",
                 kHalfMetre + std::string("spawn = [5, 7]\nphysics.gravity_center = [5, -40, 7]"));
  const PlayerState& player = rig.Stand(FindSpawn(rig.world.snapshot()).value());
  double turned = 0;
  glm::dvec3 up = glm::normalize(player.feet - center);
  rig.Run(20, [&] {
    ASSERT_TRUE(player.grounded);
    ASSERT_NEAR(glm::distance(player.feet, center), 20, 0.02);
    const glm::dvec3 next = glm::normalize(player.feet - center);
    turned += glm::distance(std::exchange(up, next), next);
    rig.simulation.SetIntent(player.id,
                             {.move = glm::cross(up, glm::dvec3(0.6, 0, 0.8)), .run = true});
  });
  EXPECT_NEAR(turned * 20, 20 * kRules.run_speed, 1.5)
      << "which is more than once round, over both poles";
}

TEST(Planets, OnEverySideOfAnEarthPlayersAndBodiesFallJumpAndLeaveTheGroundUpwards) {
  constexpr double kRadius = 6'371'000;
  PhysicsRig rig("length(x, y, z) - 6371000",
                 kHalfMetre + std::string("physics.gravity_center = [0, 0, 0]"));
  const auto altitude = [&](Metres p) { return glm::length(p) - kRadius; };
  for (const glm::dvec3 way : {glm::dvec3(0, -1, 0), {1, 0, 0}, {0.3, -0.5, -0.8}, {-1, 1, 1}}) {
    const glm::dvec3 up = glm::normalize(way);
    const glm::dvec3 east = glm::normalize(glm::cross(up, glm::dvec3(0.1, 0.2, 1)));
    const EntityId box = rig.simulation.AddBody({.shape = {BodyShape::Kind::kBox, glm::dvec3(0.5)},
                                                 .position = up * (kRadius - 30) - east * 5.0},
                                                9);
    const EntityId buried = rig.simulation.AddPlayer("", up * (kRadius - 30) - east * 9.0);
    const PlayerState& player = rig.Stand(up * (kRadius + 2));
    const Metres start = player.feet;
    rig.simulation.SetIntent(player.id, {.move = east, .jump = true});
    double top = 0;
    rig.Run(4, [&] { top = std::max(top, altitude(player.feet)); });
    EXPECT_NEAR(top, 1.27, 0.06);
    EXPECT_NEAR(glm::dot(player.feet - start, east), 4 * kRules.walk_speed, 1.6);
    EXPECT_NEAR(altitude(rig.simulation.player(buried).feet), 0, 0.02);
    EXPECT_NEAR(altitude(rig.simulation.body(box).position), 0.5, 0.03);
    const auto hit =
        rig.simulation.Raycast(rig.simulation.player(buried).feet + up * 9.0, -up, 99, 0);
    EXPECT_NEAR(hit.value().distance, 9 - kRules.player_height, 0.02)
        << "the capsule stands upright";
    for (const EntityId id : {box, buried, player.id}) rig.simulation.Remove(id);
  }
}

}  // namespace
}  // namespace karst::test
