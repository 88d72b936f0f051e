// Stamps and the volumes that brushes take, through real servers.
#include <nlohmann/json.hpp>

#include "karst/mesh_grid.h"
#include "server/store/store.h"
#include "tests/rpc/sculpt_test.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"
#include "tests/support/terrain/models.h"

namespace karst::test {
namespace {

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
  from.client().Submit(Batch({BallLine("ADD", {-50, 3, 0}, 4, ", material: 6"),
                              BallLine("SUBTRACT", {-41, 1, 0}, 3, ", material: 3")}));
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
  EXPECT_THAT(taken({BallLine("SUBTRACT", {}, 10)}, "", true), pit);
  EXPECT_THAT(taken({BallLine("SUBTRACT", {}, 10), BallLine("SUBTRACT", {}, 9)}, "once"), pit);
  EXPECT_THAT(taken({BallLine("SUBTRACT", {}, 10), BallLine("SUBTRACT", {}, 9)}, "once"), pit);
  EXPECT_THAT(taken({BallLine("SUBTRACT", {}, 10)}), ElementsAre());
  EXPECT_THAT(taken({BallLine("SUBTRACT", {500, 199.5, 0}, 200)}),
              ElementsAre(about(1, cap(200, 0.5))));
  EXPECT_THAT(taken({BallLine("SUBTRACT", {50, -3, 0}, 0.3)}),
              ElementsAre(about(1, cap(0.3, 0.6))));
  EXPECT_THAT(taken({BallLine("PAINT", {0, -50, 0}, 3, ", material: 4"),
                     BallLine("SUBTRACT", {0, -50, 0}, 6)}),
              ElementsAre(about(2, cap(6, 12) - cap(3, 6)), about(4, cap(3, 6))));
  EXPECT_THAT(taken({"{op: 'OP_SUBTRACT', capsule: {start: {y: -99}, end: {x: 300, y: -99, z: "
                     "400}, radius: 1}}"}),
              ElementsAre(about(2, 500 * pi + cap(1, 2))));
  EXPECT_THAT(taken({BallLine("LEVEL", {0, -4, 99}, 6, ", levelling: {bankDegrees: 45}")}),
              ElementsAre(about(1, pi * 4 * (36 + 60 + 100) / 3)));
}

}  // namespace
}  // namespace karst::test
