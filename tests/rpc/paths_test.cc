// Paths from real servers, walked by the real simulation.
#include "tests/support/paths.h"

#include <nlohmann/json.hpp>

#include "karst/text/text.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/physics/rambles.h"

namespace karst::test {
namespace {

constexpr char kHalfMetre[] = "cell_size = 0.5\n";

// One world, as a server and as a simulation.
struct Ground {
  explicit Ground(const std::string& settings = "", const ProcessOptions& options = {})
      : server(WorldText("y", kHalfMetre + settings), options), rig("y", kHalfMetre + settings) {}

  std::uint64_t Put(v1::Op op, glm::dvec3 center, glm::dvec3 half) {
    v1::Brush brush;
    brush.set_op(op);
    *brush.mutable_box()->mutable_center() = ToVec3(center);
    *brush.mutable_box()->mutable_half_extents() = ToVec3(half);
    rig.Apply({{op == v1::OP_ADD ? BrushOp::kAdd : BrushOp::kSubtract, Box{center, half}}});
    return Submit(server.client(), {brush}).first_seq();
  }

  v1::PathResult ResultFor(glm::dvec3 from, glm::dvec3 to) const {
    return server.client().FindPath(from, to).result();
  }

  // Of a path that a player has then walked.
  double Length(glm::dvec3 from, glm::dvec3 to) {
    const v1::Path path = server.client().FindPath(from, to);
    EXPECT_EQ(path.result(), v1::PATH_RESULT_FOUND);
    way = WayOf(path);
    EXPECT_LT(glm::distance(way.at(0), from), 0.5);
    EXPECT_LT(glm::distance(way.back(), to), 0.5);
    EXPECT_THAT(Stragglers(rig, {way}), testing::IsEmpty());
    double length = 0;
    for (std::size_t i = 1; i < way.size(); ++i) length += glm::distance(way[i - 1], way[i]);
    return length;
  }

  TestServer server;
  PhysicsRig rig;
  Way way;
};

TEST(Paths, GoRoundAWallAndThroughADoorOnceItIsDugNearAndFar) {
  Ground ground;
  for (const glm::dvec3 at : {glm::dvec3(3, 0, 5), glm::dvec3(3e7, 0, -2e7)}) {
    const glm::dvec3 from = at - glm::dvec3(10, 0, 0);
    const glm::dvec3 to = at + glm::dvec3(10, 0, 0);
    EXPECT_NEAR(ground.Length(from, to), 20, 0.1);
    ground.Put(v1::OP_ADD, at, {0.75, 4, 60});
    EXPECT_NEAR(ground.Length(from, to), 2 * std::hypot(60, 10), 8);
    const std::uint64_t door =
        ground.Put(v1::OP_SUBTRACT, at + glm::dvec3(0, 1.25, 0), {2, 1.25, 0.8});
    EXPECT_NEAR(ground.Length(from, to), 20, 0.5);

    v1::UndoRequest undo;
    undo.set_seq(door);
    ground.server.client().Undo(undo);
    ground.Put(v1::OP_SUBTRACT, at + glm::dvec3(0, 0.7, 0), {2, 0.7, 3});
    EXPECT_GT(WayOf(ground.server.client().FindPath(from, to)).size(), 8) << "too low to stand in";
  }
}

TEST(Paths, CrossDeepWaterOnlyByABridgeAndPassUnderItWhenDry) {
  for (const bool is_wet : {true, false}) {
    Ground ground(is_wet ? "sea_level = -0.5" : "");
    for (int step = 1; step <= 12; ++step)
      ground.Put(v1::OP_SUBTRACT, {0, 0, 0}, {20.0 - step, 0.3 * step, 40});
    if (is_wet) {
      EXPECT_GT(ground.Length({-25, 0, 0}, {25, 0, 0}), 90);
      EXPECT_EQ(ground.ResultFor({-25, 0, 0}, {0, -3.6, 0}), v1::PATH_RESULT_NO_GOAL);
    }
    ground.Put(v1::OP_ADD, {0, -0.4, 0}, {21, 0.4, 1.5});
    EXPECT_NEAR(ground.Length({-25, 0, 0}, {25, 0, 0}), 50, 0.5);
    if (is_wet) continue;
    EXPECT_NEAR(ground.Length({0, -3.6, -9}, {0, -3.6, 9}), 18, 0.5);
    EXPECT_GT(ground.Length({0, -3.6, 0}, {0, 0, 0}), 30) << "from under the bridge onto it";
  }
}

TEST(Paths, KeepClearOfTrunksUntilTheyAreFelled) {
  Ground ground(
      "[[scatter]]\nname = 'oak'\nspacing = 4\nsize = 1\ncollider = {radius = 0.7, height = 6}");
  std::vector<v1::Brush> fellings;
  std::vector<glm::dvec3> trunks;
  ground.server.client().ListObjects({-9, -1, -20}, {70, 1, 20}, [&](const v1::Object& object) {
    trunks.push_back(ToGlm(object.position()));
    fellings.emplace_back().set_op(v1::OP_FELL);
    fellings.back().mutable_object()->set_id(object.id());
  });
  const Way way = WayOf(ground.server.client().FindPath({0, 0, 2}, {60, 0, 2}));
  EXPECT_THAT(Stragglers(ground.rig, {way}), testing::IsEmpty());
  for (std::size_t i = 1; i < way.size(); ++i) {
    for (int k = 0; k < 20; ++k) {
      for (const glm::dvec3& trunk : trunks)
        ASSERT_GT(glm::distance(glm::mix(way[i - 1], way[i], k / 20.0), trunk), 0.85);
    }
  }
  Submit(ground.server.client(), fellings);
  for (const glm::dvec3& point : WayOf(ground.server.client().FindPath({0, 0, 2}, {60, 0, 2})))
    EXPECT_NEAR(point.z, 2, 1e-3);
}

TEST(Paths, StartOnTheirOwnSideOfAWall) {
  Ground ground;
  for (const double width : {1.2, 0.9}) {
    const glm::dvec3 at(0, 0, 100 * width);
    for (const double side : {-1, 1})
      ground.Put(v1::OP_ADD, at + glm::dvec3(0, 0, side * (width / 2 + 0.3)), {8, 3, 0.3});
    const v1::Path path = ground.server.client().FindPath(at, at + glm::dvec3(0, 0, 9));
    if (width < 1 && path.result() == v1::PATH_RESULT_NO_START) continue;
    EXPECT_GT(ground.Length(at, at + glm::dvec3(0, 0, 9)), 19);
  }
}

TEST(Paths, PassATowerOfManyPillarsAndFloors) {
  for (const int most_tiles : {1024, 4000}) {
    Ground ground("", {.limits = {.max_path_tiles = most_tiles}});
    for (int floor = 1; floor <= 6; ++floor)
      ground.Put(v1::OP_ADD, {8, 3 * floor, 8}, {7.5, 0.3, 7.5});
    for (int i = 0; i < 36; ++i)
      ground.Put(v1::OP_ADD, {1.8 + 2.5 * (i % 6), 9, 1.8 + 2.5 * int{i / 6}}, {0.3, 9, 0.3});
    EXPECT_NEAR(ground.Length({-10, 0, -3.5}, {26, 0, -3.5}), 36, 0.5);
    if (most_tiles == 1024) {
      EXPECT_LT(ground.Length({-3, 0, 8}, {19, 0, 8}), 26) << "between the pillars";
    }
  }
}

TEST(Paths, SayWhyThereIsNone) {
  Ground ground("", {.limits = {.max_path_tiles = 60}});
  ground.Put(v1::OP_ADD, {}, {6, 4, 6});
  ground.Put(v1::OP_SUBTRACT, {0, 5, 0}, {5, 5, 5});
  EXPECT_EQ(ground.ResultFor({}, {30, 0, 0}), v1::PATH_RESULT_NO_WAY);
  EXPECT_EQ(ground.ResultFor({30, 0, 0}, {}), v1::PATH_RESULT_NO_WAY);
  EXPECT_EQ(ground.ResultFor({30, 40, 0}, {30, 0, 0}), v1::PATH_RESULT_NO_START);
  EXPECT_EQ(ground.ResultFor({30, 0, 0}, {30, -20, 0}), v1::PATH_RESULT_NO_GOAL);
  EXPECT_EQ(ground.ResultFor({30, 0, 0}, {3e6, 0, 0}), v1::PATH_RESULT_LIMIT);
  EXPECT_EQ(ground.ResultFor({30, 0, 0}, {30, 9000, 0}), v1::PATH_RESULT_LIMIT);
  ground.Put(v1::OP_ADD, {100, 0, 0}, {1, 4, 3000});
  EXPECT_EQ(ground.ResultFor({90, 0, 0}, {110, 0, 0}), v1::PATH_RESULT_LIMIT);
  EXPECT_THAT(ErrorOf([&] { ground.ResultFor({NAN, 0, 0}, {}); }), HasSubstr("start"));

  const auto json = nlohmann::json::parse(RunProgram({"karst", "--server", ground.server.address(),
                                                      "path", "--from=0,0,0", "--to=30,0,0"})
                                              .out);
  EXPECT_EQ(json,
            nlohmann::json::parse(R"({"found":false,"reason":"there is no way","points":[]})"));

  const TestServer planet(WorldText("y", "[physics]\ngravity_center = [0, -900, 0]"));
  EXPECT_THAT(ErrorOf([&] { planet.client().FindPath({}, {9, 0, 0}); }), HasSubstr("on a planet"));
  const TestServer mean(WorldText("y", kHalfMetre), {.limits = {.max_client_mib = 2}});
  EXPECT_THAT(ErrorOf([&] { mean.client().FindPath({}, {9000, 0, 0}); }),
              HasSubstr("--max-client-mib"));
}

// The benchmark walks 200.
TEST(Paths, PlayersArriveInTheDefaultWorld) {
  const std::string text = ReadTextFile(SourcePath("server/worlds/default.toml"));
  const TestServer server(text, {.limits = {.max_path_tiles = 300}});
  Random random(3);
  std::vector<Way> ways;
  for (int tries = 0; ways.size() < 8; ++tries) {
    ASSERT_LT(tries, 30);
    const auto [start, goal] = RandomEnds(server.client(), random, 200);
    if (Way way = WayOf(server.client().FindPath(start, goal)); !way.empty())
      ways.push_back(std::move(way));
  }
  PhysicsRig rig(ParseWorld(text, "default.toml", {}));
  EXPECT_THAT(Stragglers(rig, ways), testing::IsEmpty());
}

}  // namespace
}  // namespace karst::test
