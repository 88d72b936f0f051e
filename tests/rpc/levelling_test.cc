// Pads and roads, through real servers.
#include "karst/motion/curves.h"
#include "tests/rpc/sculpt_test.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {
namespace {

TEST(Levelling, ABankEndsWhereItFirstMeetsTheGround) {
  TestServer server(WorldText("y", kFine));
  const Client& client = server.client();
  double z = 0;
  for (const double gap : {3.0, 0.8, 6.0}) {
    for (const double top : {0.0, -1.0, -3.0, 4.0}) {
      for (const char* shape :
           {"sphere: {{center: {{y: {0}, z: {1}}}, radius: 2.8}}",
            "box: {{center: {{y: {0}, z: {1}}}, halfExtents: {{x: 2.8, z: 4}}}}",
            "road: {{points: [{{y: {0}, z: {2}}}, {{y: {0}, z: {3}}}], radius: 2.8}}"}) {
        z += 100;
        client.Submit(Batch({BlockLine("ADD", {2.8 + gap + 3, 30, z}, {3, 31, 3}),
                             BlockLine("SUBTRACT", {-2.8 - gap - 3, -5, z}, {3, 2, 3}),
                             "{op: 'OP_LEVEL', " +
                                 fmt::format(fmt::runtime(shape), top, z, z - 20, z + 20) + "}"}));
        SCOPED_TRACE(fmt::format("{} {} {}", gap, top, shape));
        EXPECT_NEAR(Height(client, 2.7, z), top, 1e-3);
        for (const double y : {std::max(top, 0.0) + 0.3, 4.5, 9.0, 60.0}) {
          EXPECT_NEAR(client.Raycast({2.8 + gap - 0.05, y, z}, {1, 0, 0}).distance(), 0.05, 1e-3)
              << y;
        }
        EXPECT_NEAR(client.Raycast({-2.8 - gap - 1, -3.1, z}, {0, -1, 0}).distance(), 3.9, 1e-3)
            << "a cellar";
      }
    }
  }
  const std::vector<double> heights = Heights(client, {0, 700}, 0, 12);
  server.Restart();
  EXPECT_EQ(Heights(server.client(), {0, 700}, 0, 12), heights);
}

TEST(Levelling, OnASteepHillsideItStaysWithinAFewRadiiAndSaysWhere) {
  for (const double slope : {0.3, 1.0, 2.5}) {
    const TestServer server(WorldText(fmt::format("y - {} * x", slope), kFine),
                            {.limits = {.max_brush_cells = 400}});
    const Client& client = server.client();
    v1::SubmitRequest request = Batch({BallLine("LEVEL", {}, 2.8)});
    request.set_validate_only(true);
    const v1::Bounds area = client.Submit(request).area();
    EXPECT_LT(std::max(-area.min().x(), area.max().x()), 4.2 * 2.8) << slope;
    request.set_validate_only(false);
    client.Submit(request);
    EXPECT_THAT(Heights(client, {}, 0, 2.75), testing::Each(testing::DoubleNear(0, 1e-3))) << slope;
    for (double x = -20; x < 20; x += 0.25) {
      const double height = Height(client, x, 0);
      EXPECT_LE(Height(client, x - 0.25, 0), height + 1e-3);
      EXPECT_FALSE(client.Raycast({x, height + 0.01, 0}, {0, 1, 0}, 99).hit());
      EXPECT_EQ(client.Raycast({x, height - 0.5, 0}, {0, -1, 0}).distance(), 0) << "no overhang";
      const bool is_inside = x > area.min().x() && x < area.max().x() && height > area.min().y() &&
                             height < area.max().y();
      EXPECT_TRUE(is_inside || std::abs(height - slope * x) < 1e-3) << x;
    }
  }
}

TEST(Levelling, APadIsWhereItWasAskedWithBanksAtItsAngle) {
  const TestServer server(WorldText(kField, kFine));
  const Client& client = server.client();
  const double far = Height(client, -50, 70);
  client.Submit(
      Batch({BallLine("LEVEL", {-50, 12.3, 0}, 5, ", material: 7, levelling: {bankDegrees: 30}"),
             "{op: 'OP_LEVEL', box: {center: {x: -50, y: -8, z: 150}, halfExtents: {x: 6, "
             "z: 3}}, levelling: {bankDegrees: 45}}"}));
  EXPECT_THAT(Heights(client, {-50, 0}, 0, 5), testing::Each(testing::DoubleNear(12.3, 1e-3)));
  EXPECT_EQ(Down(client, -50, 4.9).material(), 7);
  EXPECT_EQ(Down(client, -50, 6).material(), 1);
  for (const double out : {1, 8, 15})
    EXPECT_NEAR(Height(client, -55 - out, 0), 12.3 - out * std::tan(pi / 6), 0.01);
  EXPECT_NEAR(Height(client, -44.1, 152.9), -8, 1e-3);
  EXPECT_NEAR(Height(client, -50, 160), -1, 0.01);
  EXPECT_EQ(Height(client, -50, 70), far);
  EXPECT_FALSE(client.Raycast({-50, -7, 150}, {0, 1, 0}, 500).hit()) << "nothing is left hanging";
  EXPECT_EQ(client.Raycast({-66, 3.5, 0}, {0, -1, 0}).distance(), 0) << "nor is the heap afloat";
}

TEST(Levelling, ARoadAcrossHillsFollowsItsLineAndCanBeWalked) {
  const std::vector<Metres> points = {{20, 9, 0}, {60, 13, 14}, {95, 10, -12}, {130, 15, 5}};
  PhysicsRig rig(kField, kFine);
  rig.Apply({{BrushOp::kLevel, Tube{Tube::Kind::kRoad, points, 2.5}, 0, 8, {.reach = 16}}});
  std::vector<Metres> line;
  double most_moved = 0;
  for (const Span& span : SplineSpans(points)) {
    for (int i = 0; i <= 40; ++i) {
      const Metres at = line.emplace_back(PointOn(span, i / 40.0));
      const glm::dvec3 side =
          glm::normalize(glm::cross(PointOn(span, i / 40.0 + 1e-4) - at, {0, 1, 0}));
      for (const double aside : {-2.4, 0.0, 2.4}) {
        const Metres ground =
            GroundAt(rig.world.snapshot(), at.x + side.x * aside, at.z + side.z * aside);
        EXPECT_NEAR(ground.y, at.y, 0.05);
      }
      most_moved = std::max<double>(
          most_moved, std::abs(rig.world.definition().field.At(PositionAt(at * 2.0))));
    }
  }
  EXPECT_GT(most_moved, 3);

  const PlayerState& player = rig.Stand(line[0] + Metres(0, 0.5, 0));
  std::size_t next = 0;
  rig.Run(32, [&] {
    while (next + 1 < line.size() && glm::distance(player.feet, line[next]) < 1.5) ++next;
    const glm::dvec3 way = (line[next] - player.feet) * glm::dvec3(1, 0, 1);
    rig.simulation.SetIntent(player.id, {.move = way / std::max(glm::length(way), 1.0)});
  });
  EXPECT_LT(glm::distance(player.feet, points.back()), 0.3);
}

}  // namespace
}  // namespace karst::test
