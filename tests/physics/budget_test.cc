// Whatever one client spawns, it gets its share of a tick and no more.
#include <algorithm>

#include "tests/support/expect.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

using namespace rules;
using Kind = BodyShape::Kind;

constexpr ClientId kGreedy = 7;
constexpr ClientId kModest = 8;
constexpr char kHills[] = "y - 6 * simplex2(25, 3)";

// The savings, the body that overdraws them, and contacts that were not foreseen.
constexpr Work kMostInATick = 4 * kClientShare;

Metres OnGrid(int i, double spacing, double y) {
  const int row = i / 12;
  return {spacing * (i % 12), y, spacing * row};
}

class Scene : public PhysicsRig {
 public:
  explicit Scene(const std::string& field, const std::string& settings = "cell_size = 0.5")
      : PhysicsRig(field, settings) {}

  EntityId Join(ClientId client) {
    const EntityId id = simulation.AddPlayer("", {-300 - 2.0 * players_++, 9, 0}, client);
    simulation.SetIntent(id, {.fly = true});
    return id;
  }

  const BodyState& Spawn(EntityId owner, BodyShape shape, Metres at, glm::dvec3 velocity = {}) {
    const EntityId id = simulation.AddBody(
        {.owner = owner, .shape = shape, .position = at, .velocity = velocity}, 100);
    return *bodies.emplace_back(&simulation.body(id));
  }

  // Checks the greedy client's work, in this tick and since the start.
  void Tick() {
    simulation.Step();
    WaitForColliders();
    const Work work = simulation.body_work(kGreedy);
    total_ += work;
    ++ticks_;
    ASSERT_LE(work, kMostInATick);
    ASSERT_LE(total_, ticks_ * kClientShare + kMostInATick);
  }

  void TickFor(double seconds, const std::function<void()>& each = {}) {
    for (int i = 0; i < seconds * kTickRate && !testing::Test::HasFailure(); ++i) {
      Tick();
      if (each) each();
    }
  }

  std::ptrdiff_t Count(bool BodyState::* flag) const {
    return std::ranges::count(bodies, true, flag);
  }

  // Runs until all sleep, and checks that they are then above ground and cost nothing.
  void Settle(int most_seconds) {
    for (int i = 0; i < most_seconds && Count(&BodyState::asleep) < std::ssize(bodies); ++i)
      TickFor(1);
    ASSERT_EQ(Count(&BodyState::asleep), std::ssize(bodies));
    // One that is crushed may have its centre on the mesh, which is within 1/64 cell of the field.
    const Metres play(0, world.definition().cell_size / 64, 0);
    for (const BodyState* body : bodies)
      ASSERT_FALSE(IsSolid(world.snapshot(), body->position + play));
    TickFor(2.5);
    EXPECT_EQ(simulation.body_work(kGreedy), 0);
    EXPECT_EQ(simulation.collider_bytes(kGreedy), 0);
  }

  std::vector<const BodyState*> bodies;

 private:
  int players_ = 0;
  Work total_ = 0;
  Work ticks_ = 0;
};

TEST(BodyBudget, HugeBoxesTakeTurnsWhileAnotherClientRunsAtFullSpeed) {
  Scene scene("y");
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) scene.Spawn(greedy, {Kind::kBox, {5, 5, 5}}, OnGrid(i, 11, 5.5));
  const PlayerState& walker =
      scene.simulation.player(scene.simulation.AddPlayer("", {-20, 0, 0}, kModest));
  const BodyState& ball = scene.Spawn(walker.id, {Kind::kSphere, {0.5, 0, 0}}, {-30, 40, 0});
  scene.simulation.SetIntent(walker.id, {.move = {0, 0, 1}});
  scene.Tick();
  scene.TickFor(2, [&] { ASSERT_FALSE(ball.held || walker.held); });
  EXPECT_NEAR(ball.velocity.y, -2 * kRules.gravity, 1e-6);
  EXPECT_GT(scene.Count(&BodyState::held), 0);
  EXPECT_LT(scene.simulation.body_work(kModest), kClientShare / 100);
  scene.Settle(30);
  for (int i = 0; i < 128; ++i)
    EXPECT_LT(glm::distance(scene.bodies[i]->position, OnGrid(i, 11, 5)), 0.25) << i;
}

TEST(BodyBudget, HugeBodiesRestOnTinyCells) {
  Scene scene("y", "cell_size = 0.1");
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 3; ++i)
    scene.Spawn(greedy, {static_cast<Kind>(i), {5, 5, 5}}, OnGrid(i, 10.5, i == 2 ? 10.2 : 5.2));
  scene.Settle(60);
  EXPECT_NEAR(scene.bodies[0]->position.y, 5, 0.05);
  EXPECT_NEAR(scene.bodies[1]->position.y, 5, 0.05);
  EXPECT_GT(scene.bodies[2]->position.y, 4.95);
}

TEST(BodyBudget, HugeBoxesSpawnedAtOnePointComeToRest) {
  Scene scene("y");
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) scene.Spawn(greedy, {Kind::kBox, {5, 5, 5}}, {0, 6, 0});
  scene.Settle(240);
}

TEST(BodyBudget, FastBodiesOfEveryShapeStayAboveRoughGround) {
  Scene scene(kHills);
  Random random(3);
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) {
    const glm::dvec3 size = glm::abs(random.Point(i % 2 == 0 ? 4.9 : 0.1)) + 0.05;
    scene.Spawn(greedy, {static_cast<Kind>(i % 3), size}, OnGrid(i, 4, 25), {0, -120, 0});
  }
  scene.TickFor(10);
  for (const BodyState* body : scene.bodies)
    EXPECT_FALSE(IsSolid(scene.world.snapshot(), body->position + Metres(0, 0.25, 0)));
  EXPECT_EQ(std::ranges::count_if(scene.bodies, [](auto* b) { return b->position.y == 25; }), 0);
}

TEST(BodyBudget, ThePlayersOfOneClientShareItEvenIfTheyKeepSpawningAndRemoving) {
  Scene scene("y");
  std::vector<EntityId> players(16);
  for (EntityId& player : players) player = scene.Join(kGreedy);
  int spawned = 0;
  const auto spawn = [&] {
    ++spawned;
    scene.Spawn(players[spawned % 16], {static_cast<Kind>(spawned % 3), {3, 3, 3}}, {0, 6, 0});
  };
  while (spawned < 2048) spawn();
  const PlayerState& victim =
      scene.simulation.player(scene.simulation.AddPlayer("", {0, 0, 0}, kModest));
  scene.Tick();
  scene.TickFor(5, [&] {
    ASSERT_FALSE(victim.held);
    scene.simulation.Remove(scene.bodies.front()->id);
    scene.bodies.erase(scene.bodies.begin());
    spawn();
  });
  EXPECT_GT(scene.Count(&BodyState::held), 1500);
}

TEST(BodyBudget, BuriedBodiesSearchForRoomByTurns) {
  Scene scene("y - 0.2 * simplex2(25, 3)");
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) scene.Spawn(greedy, {Kind::kBox, {1, 1, 1}}, OnGrid(i, 3, -900));
  scene.Tick();
  EXPECT_GE(scene.simulation.body_work(kGreedy), kClientShare);
  scene.Settle(60);
  for (const BodyState* body : scene.bodies) EXPECT_NEAR(body->position.y, 1.1, 0.2);
}

TEST(BodyBudget, ABodyWithNowhereToGoSleepsUntilAnEditMakesRoom) {
  Scene scene("-1");
  const BodyState& box = scene.Spawn(0, {Kind::kBox, {1, 1, 1}}, {0, 0, 0});
  scene.Run(1);
  EXPECT_TRUE(box.asleep);
  EXPECT_EQ(scene.simulation.body_work(0), 0);
  scene.Apply({Dig(Box{{0, 0, 0}, {4, 4, 4}})});
  scene.TickFor(2);
  EXPECT_NEAR(box.position.y, -3, 0.05);
}

TEST(BodyBudget, ScatteredBodiesKeepOnlySoManyColliders) {
  Scene scene("y - 1", "cell_size = 1");
  const EntityId greedy = scene.Join(kGreedy);
  // Each is at a corner of four chunks with ground in them.
  for (int i = 0; i < 256; ++i) scene.Spawn(greedy, {Kind::kBox, {1, 1, 1}}, OnGrid(i, 64, 2.5));
  std::size_t most = 0;
  scene.TickFor(3, [&] { most = std::max(most, scene.simulation.collider_bytes(kGreedy)); });
  EXPECT_GE(most, kClientColliderBytes);
  EXPECT_LE(most, kClientColliderBytes + kClientColliderBytes / 8);
  scene.Settle(30);
  EXPECT_LT(scene.simulation.collider_count(), 20);
}

TEST(BodyBudget, ManyGreedyClientsShareALimitToo) {
  Scene scene("y");
  for (ClientId client = 0; client < 8; ++client) {
    const EntityId player = scene.Join(client);
    for (int i = 0; i < 36; ++i)
      scene.Spawn(player, {Kind::kBox, {5, 5, 5}},
                  OnGrid(36 * static_cast<int>(client) + i, 10.5, 5));
  }
  scene.TickFor(0.5);
  std::array<Work, 8> work{};
  scene.TickFor(0.5, [&] {
    for (ClientId client = 0; client < 8; ++client)
      work[client] += scene.simulation.body_work(client);
  });
  const Work share = kAllShares / 8;
  for (const Work each : work) {
    EXPECT_LE(each, (kTickRate / 2 + 3) * share);
    EXPECT_GT(each, kTickRate / 4 * share);
  }
}

TEST(BodyBudget, OrdinaryBodiesAreNeverHeld) {
  Scene scene(kHills);
  Random random(4);
  const EntityId player = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) {
    scene.Spawn(player, {static_cast<Kind>(i % 3), glm::abs(random.Point(0.3)) + 0.2},
                OnGrid(i, 1.2, random.Between(7, 12)));
  }
  scene.Tick();
  scene.TickFor(10, [&] { ASSERT_EQ(scene.Count(&BodyState::held), 0); });
}

TEST(BodyBudget, AnOrdinaryHeapIsNeverHeld) {
  Scene scene("min(y, 3 - max(abs(x - 2), abs(z - 2)))");
  Random random(5);
  const EntityId player = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) {
    const glm::ivec3 place(i % 5, i / 25, i / 5 % 5);
    scene.Spawn(player, {static_cast<Kind>(i % 3), glm::dvec3(random.Between(0.15, 0.25))},
                Metres(place) + Metres(0, 1, 0) + random.Point(0.1));
  }
  scene.Tick();
  scene.TickFor(6, [&] { ASSERT_EQ(scene.Count(&BodyState::held), 0); });
}

TEST(BodyBudget, RodsAndPlatesSpawnedAtOnePointComeToRest) {
  Scene scene("y");
  Random random(6);
  const EntityId greedy = scene.Join(kGreedy);
  for (int i = 0; i < 128; ++i) {
    const EntityId id =
        scene.simulation.AddBody({.owner = greedy,
                                  .shape = {i % 2 == 0 ? Kind::kBox : Kind::kCapsule, {0.05, 5, 5}},
                                  .position = {0, 8, 0},
                                  .rotation = random.Rotation()},
                                 100);
    scene.bodies.push_back(&scene.simulation.body(id));
  }
  scene.Settle(120);
}

TEST(BodyBudget, ABlowGoesThroughARowOfSleepingBodies) {
  Scene scene("y");
  const EntityId owner = scene.Join(kGreedy);
  for (int i = 0; i < 3; ++i) scene.Spawn(owner, {Kind::kBox, {0.5, 0.5, 0.5}}, OnGrid(i, 1, 0.5));
  scene.TickFor(3);
  ASSERT_EQ(scene.Count(&BodyState::asleep), 3);
  scene.Spawn(scene.Join(kModest), {Kind::kSphere, {0.4, 0, 0}}, {-3, 0.6, 0}, {15, 0, 0});
  scene.TickFor(2);
  EXPECT_GT(scene.bodies[2]->position.x, 2.5);
}

}  // namespace
}  // namespace karst::test
