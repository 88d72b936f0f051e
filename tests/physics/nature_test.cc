// Water and trunks.
#include "karst/predictor.h"
#include "server/calls/terrain_messages.h"
#include "server/scatter/forest.h"
#include "server/scatter/object_messages.h"
#include "tests/support/expect.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

using Kind = BodyShape::Kind;

constexpr double kAfloat = -0.7 * 1.8;
constexpr char kPost[] =
    "[[scatter]]\nname = 'post'\ndensity = 0\nsize = 1\ncollider = {radius = 0.5, height = 4}";

Brush Planting(Metres at) {
  return {BrushOp::kObject, ObjectEdit{at, 0, HashOfName("post"), 0, 1}};
}
Brush Felling(Metres at, std::uint64_t id) {
  return {BrushOp::kObject, ObjectEdit{at, id, HashOfName("post")}};
}

TEST(Physics, APlayerWadesSwimsDivesAndWalksOutAgain) {
  PhysicsRig rig("y", "sea_level = -1");
  rig.Apply({Dig(Ellipsoid{{0, 20, 0}, {70, 28, 70}})});
  const PlayerState& player = rig.Stand({-55, 0, 0});
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
  rig.Run(16);
  EXPECT_FALSE(player.grounded);
  EXPECT_NEAR(player.feet.y, kAfloat - 1, 0.02);
  EXPECT_NEAR(player.velocity.x, 0.6 * kRules.walk_speed, 1e-6);

  rig.simulation.SetIntent(player.id, {.move = {0, -1, 0}});
  rig.Run(4);
  EXPECT_NEAR(player.feet.y, -8, 0.3);
  rig.simulation.SetIntent(player.id, {});
  rig.Run(7);
  EXPECT_NEAR(player.feet.y, kAfloat - 1, 0.02);

  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
  rig.Run(24);
  EXPECT_TRUE(player.grounded);
  EXPECT_NEAR(player.feet.y, 0, 0.01);
}

TEST(Physics, WaterBreaksAFallAndASwimmerCanLeapOntoALowBank) {
  PhysicsRig rig("y", "sea_level = 0.6");
  rig.Apply({Dig(Box{{0, 0, 0}, {10, 40, 10}})});
  const PlayerState& player = rig.Stand({0, 60, 0});
  double deepest = 0;
  rig.Run(15, [&] { deepest = std::min(deepest, player.feet.y); });
  EXPECT_NEAR(deepest, -8, 4);
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}, .jump = true});
  rig.Run(8);
  EXPECT_GT(player.feet.x, 12);
}

TEST(Physics, BodiesFloatAsDeepAsArchimedesSaysOrSinkOnAPlanetToo) {
  for (const bool is_planet : {false, true}) {
    PhysicsRig rig("y", is_planet ? "sea_level = 5010\n[physics]\ngravity_center = [0, -5000, 0]"
                                  : "sea_level = 10");
    const auto drop = [&](Kind kind, double x, double density) -> const BodyState& {
      const BodyShape shape{kind, {1, 0.25, 1}};
      return rig.simulation.body(rig.simulation.AddBody({.shape = shape, .position = {x, 13, 0}},
                                                        density * shape.Volume()));
    };
    const BodyState& raft = drop(Kind::kBox, 0, 250);
    const BodyState& ball = drop(Kind::kSphere, 4, 500);
    const BodyState& feather = drop(Kind::kSphere, 8, 0.01);
    const BodyState& stone = drop(Kind::kSphere, -4, 2500);
    const PlayerState& swimmer = rig.Stand({0, 3, 6});
    rig.Run(15);
    EXPECT_NEAR(raft.position.y, 10.125, 0.04);
    EXPECT_NEAR(ball.position.y, 10, 0.04);
    EXPECT_NEAR(feather.position.y, 10.9, 0.15);
    EXPECT_NEAR(stone.position.y, 1, 0.04);
    EXPECT_NEAR(swimmer.feet.y, 10 + kAfloat, 0.04);
    EXPECT_TRUE(raft.asleep && ball.asleep && feather.asleep);
  }
}

TEST(Physics, ATrunkStopsPlayersAndBodiesUntilItIsFelledOrUprooted) {
  for (const bool is_felled : {true, false}) {
    PhysicsRig rig("y", kPost);
    const PlayerState& player = rig.Stand({27, 0, 5});
    // Its roots are in the next chunk.
    rig.Apply({Planting({32.25, 0, 5}), Planting({32.25, 0, 9})});
    rig.Run(0.2);
    const BodyState& ball =
        rig.simulation.body(rig.simulation.AddBody({.shape = {Kind::kSphere, glm::dvec3(0.4)},
                                                    .position = {28, 0.4, 9},
                                                    .velocity = {9, 0, 0}},
                                                   5));
    rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
    rig.Run(3);
    EXPECT_NEAR(player.feet.x, 32.25 - 0.9, 0.01);
    EXPECT_LT(ball.position.x, 31.4);
    rig.Apply({is_felled ? Felling({32.25, 0, 5}, 1) : Dig(Sphere{{32.3, -2, 5}, 0.2})});
    rig.Run(2);
    EXPECT_GT(player.feet.x, 38);
  }
}

TEST(Physics, APlayerInsideANewTrunkCanWalkOut) {
  PhysicsRig rig("y", kPost);
  const PlayerState& player = rig.Stand({5, 0, 5});
  rig.Apply({Planting({5, 0, 5})});
  rig.Run(0.5);
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0}});
  rig.Run(2);
  EXPECT_GT(player.feet.x, 11);
  EXPECT_NEAR(player.feet.y, 0, 0.01);
}

TEST(Physics, PredictionKnowsOfTrunksAndWater) {
  PhysicsRig rig("y", std::string("sea_level = -0.5\n") + kPost);
  rig.Apply({Planting({6, 0, 5.25}), Dig(Sphere{{20, 6, 5}, 10})});
  const WorldDefinition& world = rig.world.definition();
  Swap swap;
  for (const ChunkSpec& spec : ChunksIn({{0, -9, 0}, {31, 9, 31}})) {
    const v1::Chunk chunk = PackChunk(spec.key, rig.Fetch({spec})->chunk(0), v1::ENCODING_RAW);
    if (chunk.triangle_count() > 0) swap.add.push_back({chunk.key(), 1, DecodeMesh(chunk)});
  }
  const PatchPtr patch = Forest(world, 1).Get(rig.world.snapshot(), {0, kTierOfPlanted, 0, {0, 0}});
  swap.add_patches.push_back(DecodePatch(ToProto(*patch, world), CatalogOf(world)));
  NearGround ground(1);
  ground.Apply(swap);

  const PlayerState& player = rig.Stand({2, 0, 5});
  Predictor predictor(ToProto(world.physics), ground, player.feet);
  v1::Input input;
  input.mutable_move()->set_x(1);
  rig.simulation.SetIntent(player.id, IntentOf(input));
  // One state a second, since a predictor that hears nothing stops.
  for (int second = 0; second < 5; ++second) {
    v1::WorldState state;
    state.set_last_input(input.seq());
    *state.mutable_own()->mutable_position() = ToVec3(player.feet);
    *state.mutable_own()->mutable_velocity() = ToVec3(player.velocity);
    state.mutable_own()->set_grounded(player.grounded);
    predictor.Reconcile(state);
    rig.Run(1, [&] {
      input.set_seq(input.seq() + 1);
      predictor.Apply(input);
      ASSERT_LT(glm::distance(predictor.motion().feet, player.feet), 1e-3) << input.seq();
    });
  }
  EXPECT_LT(player.feet.z, 4.6) << "it went round the trunk";
  EXPECT_NEAR(player.feet.y, kAfloat - 0.5, 0.1);
}

}  // namespace
}  // namespace karst::test
