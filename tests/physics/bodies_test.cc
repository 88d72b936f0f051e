#include <semaphore>

#include "tests/support/expect.h"
#include "tests/support/physics/physics_rig.h"
#include "tests/support/physics/soak.h"

namespace karst::test {
namespace {

using namespace rules;
using Kind = BodyShape::Kind;

const BodyState& Spawn(PhysicsRig& rig, Kind kind, double size, Metres at,
                       glm::dvec3 velocity = {}) {
  return rig.simulation.body(rig.simulation.AddBody(
      {.shape = {kind, glm::dvec3(size)}, .position = at, .velocity = velocity}, 10));
}

TEST(Physics, ASphereAddedAtAPlayersFeetLeavesThePlayerStandingOnIt) {
  PhysicsRig rig("abs(y + 1) - 1");
  const PlayerState& player = rig.Stand({5.2, 0, 5.3});
  const BodyState& ball = Spawn(rig, Kind::kSphere, 0.3, {6.5, 0.3, 5});
  rig.Run(3);
  rig.Apply({Add(Sphere{player.feet, 3})});
  rig.Run(0.25);
  EXPECT_GT(glm::distance(ball.position, {5.2, 0, 5.3}), 3);
  EXPECT_GT(ball.position.y, 0);
  rig.Run(1);
  EXPECT_TRUE(player.grounded);
  EXPECT_NEAR(player.feet.y, 3, 0.15);
}

TEST(Physics, AfterATeleportAPlayerIsHeldUntilItsGroundExists) {
  std::binary_semaphore meshing(1);
  PhysicsRig rig(MakeWorld("y - 1"), {.before_batch = [&] {
                   meshing.acquire();
                   meshing.release();
                 }});
  const PlayerState& player = rig.Stand({0, 1, 0});
  meshing.acquire();
  rig.simulation.Teleport(player.id, {10'000, 2, 0});
  const BodyState& box = Spawn(rig, Kind::kBox, 0.5, {-10'000, 2, 0}, {0, -5, 0});
  for (int tick = 0; tick < 2 * kTickRate; ++tick) rig.simulation.Step();
  EXPECT_TRUE(player.held && box.held);
  EXPECT_EQ(player.feet, Metres(10'000, 2, 0));
  EXPECT_EQ(box.position, Metres(-10'000, 2, 0));
  meshing.release();
  rig.Run(2);
  EXPECT_NEAR(player.feet.y, 1, 0.01);
  EXPECT_NEAR(box.position.y, 1.5, 0.02);
}

TEST(Physics, BodiesCrossTriangleEdgesAndChunkBordersWithoutHopping) {
  for (const double x : {0.0, 6.5e6}) {
    PhysicsRig rig("y - 0.25");
    for (const Kind kind : {Kind::kSphere, Kind::kBox}) {
      const BodyState& body = Spawn(rig, kind, 0.3, {x - 8, 0.55, -5}, {16, 0, 11});
      double highest = 0;
      rig.Run(kind == Kind::kSphere ? 8 : 1.5,
              [&] { highest = std::max(highest, body.position.y); });
      EXPECT_LT(highest, kind == Kind::kSphere ? 0.551 : 0.57) << x;
      EXPECT_GT(body.position.x - x, kind == Kind::kSphere ? 33 : 5);
      EXPECT_NEAR((body.position.z + 5) / (body.position.x - x + 8), 11.0 / 16, 0.05);
    }
  }
}

TEST(Physics, NothingTunnelsThroughASlabAt100MetresASecond) {
  PhysicsRig rig("abs(y + 0.9) - 1");
  std::vector<const BodyState*> bodies;
  bodies.reserve(12);
  for (int i = 0; i < 12; ++i) {
    bodies.push_back(&Spawn(rig, static_cast<Kind>(i % 3), i < 6 ? 0.05 : 0.4,
                            {i * 9.0, 30 + i * 0.37, 9}, {0, -100, 0}));
  }
  const PlayerState& player = rig.simulation.player(rig.simulation.AddPlayer("", {-20, 560, 0}));
  double fastest = 0;
  rig.Run(12, [&] {
    fastest = std::max(fastest, -player.velocity.y);
    for (const BodyState* body : bodies) ASSERT_GT(body->position.y, 0.09);
  });
  EXPECT_GT(fastest, 100);
  EXPECT_NEAR(player.feet.y, 0.1, 0.01);
}

TEST(Physics, ASleepingBodyFallsWhenItsGroundOrItsSupportIsTakenAway) {
  PhysicsRig rig("y");
  const BodyState& box = Spawn(rig, Kind::kBox, 0.5, {0, 0.6, 0});
  const EntityId lower = Spawn(rig, Kind::kBox, 0.5, {80, 0.5, 0}).id;
  const BodyState& upper = Spawn(rig, Kind::kBox, 0.4, {80, 1.5, 0});
  rig.Run(5);
  ASSERT_TRUE(box.asleep && upper.asleep);
  rig.Apply({Dig(Box{{0, 0, 0}, {4, 5, 4}})});
  rig.simulation.Remove(lower);
  rig.Run(2);
  EXPECT_NEAR(box.position.y, -4.5, 0.05);
  EXPECT_NEAR(upper.position.y, 0.4, 0.05);
}

TEST(Physics, PlayersBlockEachOtherSpreadOutAndPushBodies) {
  PhysicsRig rig("y");
  const PlayerState& still = rig.Stand({0, 0, 0});
  const PlayerState& walker = rig.Stand({-3, 0, 0});
  rig.simulation.SetIntent(walker.id, {.move = {1, 0, 0}});
  rig.Run(1.5, [&] {
    ASSERT_GT(glm::distance(still.feet, walker.feet), 2 * kRules.player_radius - 0.01);
  });
  EXPECT_LT(glm::length(still.feet), 0.01);

  const EntityId twin = rig.simulation.AddPlayer("", {20, 0, 0});
  const PlayerState& other = rig.Stand({20, 0, 0});
  EXPECT_GT(glm::distance(rig.simulation.player(twin).feet, other.feet),
            2 * kRules.player_radius - 0.01);

  const BodyState& crate = Spawn(rig, Kind::kBox, 0.5, {2, 0.5, 20});
  rig.simulation.SetIntent(rig.Stand({0, 0, 20}).id, {.move = {1, 0, 0}});
  rig.Run(3);
  EXPECT_GT(crate.position.x, 4);
}

TEST(Physics, CollidersComeAheadOfAFastPlayer) {
  PhysicsRig rig("y");
  const PlayerState& player = rig.Stand({0, 0, 0});
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}, .run = true, .fly = true});
  rig.Run(8, [&] { ASSERT_FALSE(player.held); });
  EXPECT_LT(rig.simulation.collider_count(), 60);
}

TEST(Physics, AShortSoakBuriesNobodyForLongAndLosesNobody) {
  const SoakResult result = Soak(30, 1);
  EXPECT_GT(result.burials, 5) << "the edits are meant to bury some";
  EXPECT_LE(result.longest_buried, 0.5);
  EXPECT_EQ(result.lost, 0);
}

}  // namespace
}  // namespace karst::test
