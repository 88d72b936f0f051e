// What makes a crowd cheap must not change what happens to it.
#include "server/colliders/collider.h"
#include "tests/support/physics/physics_rig.h"
#include "tests/support/property.h"

namespace karst::test {
namespace {

TEST(PhysicsOfACrowd, IsTheSameOnAnyNumberOfThreads) {
  Rig rig("y - 9 * simplex2(25, 3)", "cell_size = 0.5");
  const auto run = [&](unsigned threads) {
    Simulation simulation(rig.world, rig.scheduler, rig.forest, rig.pools, threads);
    Random random(1);
    const auto on_the_ground = [&](double reach) {
      const glm::dvec3 place = random.Point(reach);
      return GroundAt(rig.world.snapshot(), place.x, place.z) + Metres(0, 0.5, 0);
    };
    std::vector<EntityId> players(400);
    std::vector<EntityId> bodies(30);
    for (EntityId& id : players)
      id = simulation.AddPlayer("", on_the_ground(random.Below(4) == 0 ? 8 : 70));
    for (EntityId& id : bodies)
      id = simulation.AddBody(
          {.shape = {BodyShape::Kind::kBox, glm::dvec3(0.4)}, .position = on_the_ground(10)}, 20);
    for (int tick = 0; tick < 150; ++tick) {
      for (int i = 0; i < 20; ++i)
        simulation.SetIntent(players[random.Below(400)], {.move = random.Point(2), .jump = i == 0});
      // Colliders must come in the same tick each time, so each is there before the next step.
      simulation.Step();
      EXPECT_TRUE(Eventually([&] { return !simulation.building_colliders(); }));
    }
    std::vector<Metres> places;
    for (const EntityId id : players) places.push_back(simulation.player(id).feet);
    for (const EntityId id : bodies) places.push_back(simulation.body(id).position);
    EXPECT_GT(
        std::ranges::count_if(
            players, [&](EntityId id) { return glm::length(simulation.player(id).velocity) > 1; }),
        200);
    return places;
  };
  const std::vector<Metres> alone = run(1);
  EXPECT_TRUE(run(2) == alone);
  EXPECT_TRUE(run(5) == alone);
}

RC_GTEST_PROP(PhysicsOfACrowd, AskingForLessGroundMovesAPlayerExactlyAlike, (std::uint64_t seed)) {
  Random random(seed);
  MotionRules rules;
  if (random.Below(2) == 0) rules.vertical.center = random.Point(300);
  const glm::dquat frame = rules.vertical.FrameAt({0, 0, 0});
  const double roughness = random.Between(0, 0.5);
  std::array<std::array<glm::dvec3, 17>, 17> points{};
  for (int i = 0; i < 17 * 17; ++i)
    points[i / 17][i % 17] =
        frame * glm::dvec3(i / 17 * 0.5 - 4, -random.Between(0, roughness), i % 17 * 0.5 - 4);
  std::vector<Obstacle> all;
  for (int i = 0; i < 16 * 16; ++i) {
    const auto at = [&](int x, int z) { return points[i / 16 + x][i % 16 + z]; };
    all.push_back({{at(0, 0), at(0, 1), at(1, 1)}});
    all.push_back({{at(0, 0), at(1, 1), at(1, 0)}});
  }
  std::vector<Obstacle> some;
  const auto gather = [&](const Extent& box) {
    some.clear();
    std::ranges::copy_if(all, std::back_inserter(some), [&](const Obstacle& o) {
      const auto& [a, b, c] = o.corners;
      return Aabb{glm::min(a, glm::min(b, c)), glm::max(a, glm::max(b, c))}.Touches(
          {box.center - box.half, box.center + box.half});
    });
    return std::span(some);
  };
  Motion motion;
  const glm::dvec3 move = random.Point(1);
  for (int tick = 0; tick < 25; ++tick) {
    const Intent intent{.move = move, .run = true, .jump = random.Below(30) == 0};
    Motion thrifty = motion;
    MoveAmong(thrifty, intent, rules, gather);
    Move(motion, intent, rules, gather(ReachOf(motion, intent, rules)));
    RC_ASSERT(thrifty.feet == motion.feet && thrifty.velocity == motion.velocity);
    RC_ASSERT(thrifty.grounded == motion.grounded);
  }
}

RC_GTEST_PROP(PhysicsOfACrowd, AColliderFindsWhatAScanOfItsTrianglesDoes, (std::uint64_t seed)) {
  Random random(seed);
  const double size = random.Below(2) == 0 ? 1 : 12;
  ChunkMesh mesh;
  for (std::uint32_t i = 0; i < 300; ++i) {
    const glm::dvec3 near =
        i % 3 == 0 ? 16.0 + random.Point(17) : glm::dvec3(mesh.vertices.back().position) / 512.0;
    mesh.vertices.push_back({glm::clamp(near + random.Point(size), -2.0, 34.0) * 512.0});
    mesh.indices.push_back(i);
  }
  const auto collider = Collider::Build({0, {1, 0, 0}}, mesh, 1);
  const glm::dvec3 center = glm::dvec3(48, 16, 16) + random.Point(20);
  const Aabb box = Aabb{center, center}.Grown(random.Between(0, 10));
  std::vector<Triangle> found;
  collider->ForEachIn(box.min, box.max,
                      [&](int index) { found.push_back(collider->triangle(index)); });
  for (std::size_t i = 0; i < mesh.vertices.size(); i += 3) {
    const auto at = [&](int k) {
      return glm::dvec3(mesh.vertices[i + k].position) / 512.0 + glm::dvec3(32, 0, 0);
    };
    const Aabb bounds{glm::min(at(0), glm::min(at(1), at(2))),
                      glm::max(at(0), glm::max(at(1), at(2)))};
    const auto count = std::ranges::count(found, Triangle{at(0), at(1), at(2)});
    const bool has_area = glm::cross(at(1) - at(0), at(2) - at(0)) != glm::dvec3(0);
    const bool is_right = bounds.Touches(box) && has_area
                              ? count == 1
                              : count == 0 || bounds.Touches(box.Grown(0.01));
    RC_ASSERT(is_right);
  }
}

}  // namespace
}  // namespace karst::test
