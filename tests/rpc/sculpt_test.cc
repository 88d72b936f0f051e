// Smoothing, levelling, stamps and mining, through real servers.
#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include <future>
#include <nlohmann/json.hpp>
#include <numbers>

#include "karst/mesh_grid.h"
#include "karst/motion/curves.h"
#include "server/base/checkpoint.h"
#include "server/edit/editor.h"
#include "server/store/sqlite.h"
#include "server/store/store.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_cluster.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/physics/physics_rig.h"
#include "tests/support/terrain/models.h"

namespace karst::test {
namespace {

using std::numbers::pi;

// Bumps of 3 m at negative x, and hills at positive x. One field, so that its kernels compile once.
constexpr char kField[] = "y - if(x < 0, 3 * value2(6, 1), 24 * perlin2(60, 2))";
constexpr char kFine[] = "cell_size = 0.5";

v1::SubmitRequest Batch(const std::vector<std::string>& brushes) {
  v1::SubmitRequest request;
  for (const std::string& json : brushes) {
    if (!google::protobuf::util::JsonStringToMessage(json, request.add_brushes()).ok())
      throw std::logic_error(json);
  }
  return request;
}

std::string Ball(const std::string& op, glm::dvec3 at, double radius,
                 const std::string& more = "") {
  return fmt::format("{{op: 'OP_{}', sphere: {{center: {{x: {}, y: {}, z: {}}}, radius: {}}}{}}}",
                     op, at.x, at.y, at.z, radius, more);
}

v1::SubmitRequest Stamps(v1::Op op, const v1::Grid& grid, const std::vector<glm::dvec3>& places) {
  v1::SubmitRequest request;
  for (const glm::dvec3& place : places) {
    v1::Brush& brush = *request.add_brushes();
    brush.set_op(op);
    *brush.mutable_stamp()->mutable_grid() = grid;
    *brush.mutable_stamp()->mutable_position() = ToVec3(place);
  }
  return request;
}

v1::RaycastResponse Down(const Client& client, double x, double z) {
  return client.Raycast({x, 200, z}, {0, -1, 0}, 400);
}

double Height(const Client& client, double x, double z) { return Down(client, x, z).point().y(); }

// From `least` to `most` metres from a point.
std::vector<double> Heights(const Client& client, glm::dvec2 center, double least, double most) {
  std::vector<double> heights;
  for (int i = 0; i < 200; ++i) {
    const double radius = std::sqrt(std::lerp(least * least, most * most, i / 200.0));
    heights.push_back(Height(client, center.x + radius * std::cos(2.4 * i),
                             center.y + radius * std::sin(2.4 * i)));
  }
  return heights;
}

double Mean(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / values.size();
}

double Roughness(std::vector<double> heights) {
  const double mean = Mean(heights);
  for (double& height : heights) height = std::pow(height - mean, 2);
  return std::sqrt(Mean(heights));
}

v1::UndoRequest Stroke(std::uint64_t seq) {
  v1::UndoRequest request;
  request.set_seq(seq);
  request.set_whole_stroke(true);
  return request;
}

TEST(Smoothing, TakesOutBumpsKeepsTheLevelFadesAtItsRimAndUndoes) {
  TestServer server(WorldText(kField, kFine));
  const auto heights = [&](double least, double most) {
    return Heights(server.client(), {-50, 0}, least, most);
  };
  const auto inside = heights(0, 6);
  const auto rim = heights(9.8, 10);
  const auto outside = heights(10.01, 13);
  const std::string dab = Ball("SMOOTH", {-50, 1.5, 0}, 10);
  server.client().Submit(Batch(std::vector(8, dab)));
  const auto smoothed = heights(0, 6);
  EXPECT_LT(Roughness(smoothed), Roughness(inside) / 2);
  EXPECT_NEAR(Mean(smoothed), Mean(inside), 0.3);
  EXPECT_THAT(heights(9.8, 10), testing::Pointwise(testing::DoubleNear(1e-3), rim));
  EXPECT_THAT(heights(10.01, 13), testing::Pointwise(testing::DoubleNear(1e-3), outside));

  server.Restart();
  EXPECT_EQ(heights(0, 6), smoothed);
  server.client().Undo(Stroke(1));
  EXPECT_EQ(heights(0, 6), inside);
  for (int i = 0; i < 8; ++i) server.client().Submit(Batch({dab}));
  EXPECT_EQ(heights(0, 6), smoothed) << "a dab sees those before it in its batch";
}

TEST(Smoothing, KeepsPaintAndStopsPilingUpOnceTheGroundIsSmooth) {
  const TestServer server(WorldText(kField, kFine));
  const Client& client = server.client();
  client.Submit(Batch({Ball("PAINT", {-50, 1.5, 0}, 4, ", material: 4")}));
  client.Submit(Batch(std::vector(120, Ball("SMOOTH", {-50, 1.5, 0}, 10))));
  EXPECT_EQ(Down(client, -51, 1).material(), 4);
  EXPECT_EQ(Down(client, -56, 0).material(), 1);
  const v1::LogPage log = client.ListLog({});
  for (const v1::LogEntry& entry : log.entries()) EXPECT_LT(entry.ByteSizeLong(), 3300);
  EXPECT_TRUE(log.entries(1).brush().has_smoothed());
  EXPECT_FALSE(log.entries(120).brush().has_smoothed());
  client.Undo(Stroke(121));
  client.Redo(Stroke(121));
}

// The dig lands at the first checkpoint of the smoothing's draft, then at the second, the fourth,
// and so on, until the draft ends before it.
TEST(Smoothing, NeverOverwritesAnEditThatCameMeanwhile) {
  const TempDir dir;
  const std::unique_ptr<Store> store = OpenStore(dir.Path("w.db"));
  World world(MakeWorld(kField, kFine));
  Forest forest(world.definition());
  Pools pools(1);
  const Limits limits;
  const Rulebook rulebook(world.definition());
  Editor editor(*store, world, forest, limits, rulebook, pools);
  const Caller caller{.account =
                          std::make_shared<Account>(limits, std::make_shared<Totals>(), true)};
  int round = 0;
  for (bool has_dug = true; has_dug; ++round) {
    const glm::dvec3 at(-50, 1.5, 40 * round);
    has_dug = false;
    v1::Receipt smoothing;
    {
      const Overseer digger([&, left = 1 << round]() mutable {
        if (--left == 0)
          has_dug = editor.Submit(caller, Batch({Ball("SUBTRACT", at, 7)})).last_seq() > 0;
      });
      smoothing = editor.Submit(caller, Batch(std::vector(4, Ball("SMOOTH", at, 10))));
    }
    EXPECT_EQ(smoothing.last_seq(), world.snapshot().revision());
    EXPECT_EQ(GroundAt(world.snapshot(), at.x, at.z).y < -3, has_dug) << round;
  }
  EXPECT_GT(round, 3);
}

// How far rays from `from` go, along each axis and to the corners of a cube.
std::vector<double> Surrounds(const Client& client, glm::dvec3 from) {
  std::vector<double> distances;
  for (int i = 0; i < 27; ++i) {
    const glm::dvec3 way = glm::ivec3(i % 3, i / 3 % 3, i / 9) - 1;
    if (i != 13) distances.push_back(client.Raycast(from, way, 30).distance());
  }
  return distances;
}

std::string Block(const std::string& op, glm::dvec3 at, glm::dvec3 half) {
  return fmt::format(
      "{{op: 'OP_{}', box: {{center: {{x: {}, y: {}, z: {}}}, halfExtents: {{x: {}, y: {}, z: "
      "{}}}}}}}",
      op, at.x, at.y, at.z, half.x, half.y, half.z);
}

TEST(Smoothing, LeavesWhatIsBeyondTheSurfaceThatItWasAimedAt) {
  TestServer server(WorldText("y", kFine));
  const Client& client = server.client();
  struct Scene {
    const char* name;
    std::vector<std::array<glm::dvec3, 2>> hollows;
    glm::dvec3 inside;
    double radius;
  };
  double x = 0;
  for (const Scene& scene :
       std::vector<Scene>{{"a tunnel", {{{{0, -4.5, 0}, {1.5, 1.5, 20}}}}, {0, -4.5, 0}, 10},
                          {"a small dab", {{{{0, -2.5, 0}, {1, 1, 20}}}}, {0, -2.5, 0}, 4},
                          {"a wide dab", {{{{0.4, -9, 0}, {1.5, 1.5, 20}}}}, {0.4, -9, 0}, 30},
                          {"a thin roof", {{{{0, -2.1, 0}, {3, 1.5, 3}}}}, {0, -2, 0}, 10},
                          {"a shaft nearby",
                           {{{{0, -4.5, 0}, {1.5, 1.5, 20}}}, {{{0, -2, 7.5}, {1, 3, 1}}}},
                           {0, -4.5, -1},
                           10}}) {
    const glm::dvec3 at(x += 100, 0, 0);
    std::vector<std::string> brushes = {
        Ball("ADD", at + glm::dvec3(0.3 * scene.radius, 0, 0), scene.radius / 8)};
    for (const auto& [center, half] : scene.hollows)
      brushes.push_back(Block("SUBTRACT", at + center, half));
    client.Submit(Batch(brushes));
    const std::vector<double> before = Surrounds(client, at + scene.inside);
    for (int i = 0; i < 8; ++i)
      client.Submit(Batch({Ball("SMOOTH", at + glm::dvec3(0.07 * i, 0, 0.05 * i), scene.radius)}));
    EXPECT_THAT(Surrounds(client, at + scene.inside),
                testing::Pointwise(testing::DoubleNear(1e-3), before))
        << scene.name;
    EXPECT_NEAR(Height(client, at.x - 0.2 * scene.radius, 0), 0, scene.radius / 50) << scene.name;
    if (scene.inside.y < -2) {
      EXPECT_LT(Height(client, at.x + 0.3 * scene.radius, 0), scene.radius / 14) << scene.name;
    }
  }
  client.Submit(Batch({Block("ADD", {0, 5, 0}, {2, 0.6, 30}), Ball("ADD", {3, 0, 0}, 1.2)}));
  client.Submit(Batch(std::vector(8, Ball("SMOOTH", {}, 10))));
  EXPECT_NEAR(Height(client, 1.9, 0), 5.6, 1e-3) << "a bridge";
  const std::vector<double> tunnel = Surrounds(client, {100, -4.5, 0});
  server.Restart();
  EXPECT_EQ(Surrounds(server.client(), {100, -4.5, 0}), tunnel);
}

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
        client.Submit(Batch({Block("ADD", {2.8 + gap + 3, 30, z}, {3, 31, 3}),
                             Block("SUBTRACT", {-2.8 - gap - 3, -5, z}, {3, 2, 3}),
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
    v1::SubmitRequest request = Batch({Ball("LEVEL", {}, 2.8)});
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

TEST(Sculpt, WhatIsThinnerThanACellOrIsNullEarnsAWarning) {
  const TempDir dir;
  const ServerProcess server({"--world", dir.Write("w.toml", WorldText("y", kFine))});
  const Outcome outcome =
      server.Karst({"edit", "-"},
                   R"({"op":"OP_ADD","box":{"halfExtents":{"x":4,"y":2,"z":0.25}}}
{"op":"OP_ADD","box":{"halfExtents":{"x":4,"y":2,"z":0.1}}}
{"op":"OP_ADD","material":null,"sphere":{"center":{"x":null,"y":3},"radius":2}})");
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("line 2: at 0.2 m it is thinner than a cell"),
                                 HasSubstr("line 3: sphere.center.x is null")));
  EXPECT_EQ(std::ranges::count(outcome.err, '\n'), 2);
}

TEST(Levelling, APadIsWhereItWasAskedWithBanksAtItsAngle) {
  const TestServer server(WorldText(kField, kFine));
  const Client& client = server.client();
  const double far = Height(client, -50, 70);
  client.Submit(
      Batch({Ball("LEVEL", {-50, 12.3, 0}, 5, ", material: 7, levelling: {bankDegrees: 30}"),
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

TEST(Sculpt, BadBrushesAreExplained) {
  const TestServer server(WorldText("y"));
  server.client().Submit(Batch({Ball("ADD", {}, 1)}));
  for (const auto& [brush, reason] : std::vector<std::pair<std::string, std::string>>{
           {"{op: 'OP_SMOOTH', box: {}}", "OP_SMOOTH takes only a sphere"},
           {Ball("SMOOTH", {}, -1), "sphere.radius must be above zero"},
           {"{op: 'OP_LEVEL', capsule: {radius: 1}}", "a sphere, a box or a road"},
           {Ball("LEVEL", {}, 1, ", levelling: {bankDegrees: 0.6}"), "from 10 to 90, not 0.6"},
           {Ball("LEVEL", {}, 1, ", levelling: {reach: 999}"), "from 0 to 255 m"},
           {Ball("LEVEL", {}, 1, ", levelling: {up: {}}"), "levelling.up"},
           {Ball("ADD", {}, 1, ", levelling: {}"), "only for OP_LEVEL"},
           {Ball("REPLACE", {}, 1), "only a stamp"},
           {"{op: 'OP_ADD', stamp: {}}", "either a grid or a source"},
           {"{op: 'OP_ADD', stamp: {source: 1}}", "no stamp"},
           {"{op: 'OP_ADD', stamp: {source: 99}}", "no stamp"},
           {"{op: 'OP_ADD', stamp: {grid: {sizeX: 9999}}}", "9999 x 0 x 0"}}) {
    EXPECT_THAT(ErrorOf([&] { server.client().Submit(Batch({brush})); }),
                AllOf(StartsWith("brushes[0]: "), HasSubstr(reason)));
  }
  EXPECT_THAT(ErrorOf([&] { server.client().Copy({1, 1, 1}, {0, 5, 5}); }),
              HasSubstr("least corner"));
  EXPECT_EQ(server.client().GetInfo().revision(), 1);
}

TEST(Stamping, AGridUsedAThousandTimesIsStoredOnceEvenIfItsFirstStampIsUndone) {
  TestServer server(WorldText("y"));
  const v1::Grid grid = GridFromMesh(Torus(5, 2), 32);
  for (int row = 0; row < 10; ++row) {
    std::vector<glm::dvec3> places(100);
    for (int i = 0; i < 100; ++i) places[i] = {20 * i, 10, 20 * row};
    server.client().Submit(Stamps(v1::OP_ADD, grid, places));
    if (row == 0) server.client().Undo(Stroke(1));
    if (row == 0 || row == 5) server.Restart();
  }
  EXPECT_LT(server.client().ListLog({}).ByteSizeLong(), grid.ByteSizeLong() + 1000 * 70);
  EXPECT_NEAR(Height(server.client(), 5, 0), 0, 1e-3);
  EXPECT_NEAR(Height(server.client(), 1985, 180), 12, 0.05);
  server.client().Redo(Stroke(1));
  server.client().Submit(
      Batch({"{op: 'OP_ADD', stamp: {source: 7, scale: 2, position: {x: -99}}}"}));
  EXPECT_NEAR(Height(server.client(), 1985, 0), 12, 0.05);
  EXPECT_NEAR(Height(server.client(), -89, 0), 4, 0.1);
}

TEST(Stamping, ACopyIsPastedIntoAnotherWorldWithItsMaterials) {
  const TestServer from(WorldText(kField, kFine));
  from.client().Submit(Batch({Ball("ADD", {-50, 3, 0}, 4, ", material: 6"),
                              Ball("SUBTRACT", {-41, 1, 0}, 3, ", material: 3")}));
  const v1::Grid copy = from.client().Copy({-62, -6, -10}, {-36, 10, 10});
  const auto palette = [](const std::string& last) {
    return "materials = [{name='dirt', color='#111111'}, {name='grass', color='#222222'}, {name='" +
           last + "', color='#333333'}]";
  };
  const TestServer to(WorldText("y", palette("brick")));
  to.client().Submit(Stamps(v1::OP_REPLACE, copy, {{38, -16, -10}}));
  const std::map<unsigned, unsigned> ids = {{3, 1}, {1, 2}, {6, 3}};
  std::set<unsigned> seen;
  for (const double x : {-61.0, -57.3, -51.2, -50.0, -45.0, -41.0, -37.0}) {
    const v1::RaycastResponse original = Down(from.client(), x, 0.3);
    const v1::RaycastResponse pasted = Down(to.client(), x + 100, 0.3);
    EXPECT_NEAR(pasted.point().y(), original.point().y() - 10, 0.06) << x;
    EXPECT_EQ(pasted.material(), ids.at(original.material())) << x;
    seen.insert(original.material());
  }
  EXPECT_EQ(seen.size(), 3);
  EXPECT_NEAR(Height(to.client(), 37.9, 0), 0, 1e-3);

  const TestServer poor(WorldText("y", palette("ice")));
  EXPECT_THAT(ErrorOf([&] { poor.client().Submit(Stamps(v1::OP_ADD, copy, {{}})); }),
              HasSubstr("\"brick\", which this world lacks"));
}

TEST(Stamping, TheCommandReadsEveryFormatAndRefusesASheet) {
  const TempDir dir;
  const ServerProcess server(
      {"--world", dir.Write("w.toml", WorldText("y")), "--store", dir.Path("w.db")});
  const Client client({.address = server.address()});
  dir.Write("t.obj", ObjOf(Torus(5, 2, 32)));
  int x = 0;
  for (const std::string kind : {"obj", "stl", "ply", "glb", "grid"}) {
    const std::string file = dir.Path("t." + kind);
    if (kind == "grid") {
      EXPECT_EQ(RunProgram({"karst", "stamp", dir.Path("t.obj"), "--out", file}).status, 0);
    } else if (kind != "obj") {
      ASSERT_EQ(RunProgram({"assimp", "export", dir.Path("t.obj"), file}).status, 0);
    }
    const Outcome stamped = server.Karst(
        {"stamp", file, fmt::format("--at={},30,0", x += 50), "--scale=2", "--rotate=0,90,0"});
    EXPECT_EQ(stamped.status, 0) << stamped.err;
    EXPECT_NEAR(Height(client, x, 0), 44, 0.1) << kind;
  }
  const Outcome dug =
      server.Karst({"stamp", dir.Path("t.obj"), "--at=0,-9,0", "--subtract", "--measure"});
  EXPECT_NEAR(nlohmann::json::parse(dug.out)["taken"][0]["cubicMetres"], 40 * pi * pi,
              1.2 * pi * pi);
  EXPECT_EQ(server.Karst({"copy", "--box=35,10,-9,65,50,9", "--out", dir.Path("c.grid")}).status,
            0);
  EXPECT_EQ(server.Karst({"stamp", dir.Path("c.grid"), "--at=-65,0,-9", "--replace"}).status, 0);
  EXPECT_NEAR(Height(client, -50, 0), 34, 0.15);

  for (const auto& [name, bytes, reason] : std::vector<std::array<std::string, 3>>{
           {"flat.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n", "flat.obj: the mesh has no inside"},
           {"bad.glb", "not this", "not a readable mesh"},
           {"bad.grid", "not this", "bad.grid: "},
           {"a.fbx", "", "must end in one of"}}) {
    const Outcome refused = server.Karst({"stamp", dir.Write(name, bytes), "--at=0,0,0"});
    EXPECT_EQ(refused.status, 1);
    EXPECT_THAT(refused.err, HasSubstr(reason));
  }
  // What the log prints can be submitted again.
  const std::string first = server.Karst({"log", "--until=1"}).out;
  EXPECT_EQ(server.Karst({"edit", "-"}, nlohmann::json::parse(first)["brush"].dump(2)).status, 0);
  EXPECT_EQ(client.ListLog({}).entries().rbegin()->brush().stamp().source(), 1);
}

TEST(Mining, VolumesAreTheAnalyticOnesAndARetryReportsThemAgain) {
  const TestServer server(WorldText("y", "material = 'if(y < -6, rock, grass)'"));
  const auto taken = [&](const std::vector<std::string>& brushes, const std::string& id = "",
                         bool only_look = false) {
    v1::SubmitRequest request = Batch(brushes);
    request.set_measure(true);
    request.set_request_id(id);
    request.set_validate_only(only_look);
    std::map<unsigned, double> volumes;
    const v1::Receipt receipt = server.client().Submit(request);
    for (const v1::Volume& volume : receipt.taken())
      volumes[volume.material()] = volume.cubic_metres();
    return volumes;
  };
  const auto about = [](unsigned material, double volume) {
    return testing::Pair(material, testing::DoubleNear(volume, 0.03 * volume));
  };
  const auto cap = [](double radius, double depth) {
    return pi * depth * depth * (radius - depth / 3);
  };
  using testing::ElementsAre;
  const auto pit = ElementsAre(about(1, cap(10, 10) - cap(10, 4)), about(2, cap(10, 4)));
  EXPECT_THAT(taken({Ball("SUBTRACT", {}, 10)}, "", true), pit);
  EXPECT_THAT(taken({Ball("SUBTRACT", {}, 10), Ball("SUBTRACT", {}, 9)}, "once"), pit);
  EXPECT_THAT(taken({Ball("SUBTRACT", {}, 10), Ball("SUBTRACT", {}, 9)}, "once"), pit);
  EXPECT_THAT(taken({Ball("SUBTRACT", {}, 10)}), ElementsAre());
  EXPECT_THAT(taken({Ball("SUBTRACT", {500, 199.5, 0}, 200)}),
              ElementsAre(about(1, cap(200, 0.5))));
  EXPECT_THAT(taken({Ball("SUBTRACT", {50, -3, 0}, 0.3)}), ElementsAre(about(1, cap(0.3, 0.6))));
  EXPECT_THAT(
      taken({Ball("PAINT", {0, -50, 0}, 3, ", material: 4"), Ball("SUBTRACT", {0, -50, 0}, 6)}),
      ElementsAre(about(2, cap(6, 12) - cap(3, 6)), about(4, cap(3, 6))));
  EXPECT_THAT(taken({"{op: 'OP_SUBTRACT', capsule: {start: {y: -99}, end: {x: 300, y: -99, z: "
                     "400}, radius: 1}}"}),
              ElementsAre(about(2, 500 * pi + cap(1, 2))));
  EXPECT_THAT(taken({Ball("LEVEL", {0, -4, 99}, 6, ", levelling: {bankDegrees: 45}")}),
              ElementsAre(about(1, pi * 4 * (36 + 60 + 100) / 3)));
}

TEST(Sculpt, AStoreTakesEachFormatWithItsFirstNewBrushAndBackupsKeepTheTerrain) {
  const TempDir dir;
  const std::string store = dir.Path("old.db");
  std::filesystem::copy_file(SourcePath("tests/release/recorded/0.1.0/store/store.sqlite"), store);
  const auto version = [&] { return SqliteConnection(store).QueryInteger("PRAGMA user_version"); };
  const ServerProcess server({"--store", store});
  const Client client({.address = server.address()});
  const std::vector<double> released = Heights(client, {}, 0, 12);
  client.Submit(Batch({Ball("ADD", {900, 0, 0}, 1)}));
  EXPECT_EQ(version(), 1);
  const v1::Receipt first = client.Submit(Batch(
      {Ball("SMOOTH", {900, 0, 0}, 3), Ball("LEVEL", {5, 3, 5}, 2, ", levelling: {reach: 9}")}));
  EXPECT_EQ(version(), 2);
  const v1::Receipt second =
      client.Submit(Stamps(v1::OP_ADD, GridFromMesh(Torus(5, 1), 32), {{0, 20, 0}, {3, 22, 0}}));
  EXPECT_EQ(version(), 2);
  const v1::Receipt third =
      client.Submit(Batch({Block("ADD", {0, 99, 0}, {9, 9, 9}), Ball("SUBTRACT", {0, 104, 0}, 2),
                           Ball("SMOOTH", {8, 108, 0}, 12)}));
  EXPECT_EQ(version(), 3) << "the dab spares the hollow";
  const std::vector<double> sculpted = Heights(client, {}, 0, 12);
  EXPECT_NE(sculpted, released);

  ASSERT_EQ(
      RunProgram({"karst-server", "backup", "--store", store, "--to", dir.Path("copy.db")}).status,
      0);
  EXPECT_EQ(SqliteConnection(dir.Path("copy.db")).FormatVersion(), 3);
  const ServerProcess restored({"--store", dir.Path("copy.db")});
  const Client other({.address = restored.address()});
  EXPECT_EQ(Heights(other, {}, 0, 12), sculpted);
  for (const v1::Receipt& receipt : {first, second, third}) other.Undo(Stroke(receipt.first_seq()));
  EXPECT_EQ(Heights(other, {}, 0, 12), released);
}

TEST(SculptingClusters, EditsFromTwoServersAtOnceGivesOneTerrainAndRaisesTheFormat) {
  const TestCluster cluster(2);
  cluster.postgres.Query("UPDATE karst.format SET version = 1");
  const v1::Grid torus = GridFromMesh(Torus(4, 1.5), 32);
  const auto sculpt = [&](int node) {
    const Client client = cluster.Direct(node);
    for (int i = 0; i < 6; ++i) {
      client.Submit(Stamps(v1::OP_ADD, torus, {{3 * i, 0, 5 * node}, {-3 * i, 0, 5 * node}}));
      client.Submit(Batch({Ball("SMOOTH", {i, 0, node}, 6)}));
    }
  };
  auto other = std::async(std::launch::async, sculpt, 1);
  sculpt(0);
  other.get();
  const auto heights_at = [&](int node) {
    return Heights(Client({.address = cluster.nodes[node].address(), .min_revision = 36}), {}, 0,
                   15);
  };
  EXPECT_EQ(heights_at(0), heights_at(1));
  EXPECT_GT(Roughness(heights_at(0)), 0.2);
  EXPECT_GE(cluster.postgres.Query("SELECT version FROM karst.format"), 2);
}

}  // namespace
}  // namespace karst::test
