// OP_RESTORE and regrowth, through real servers.
#include <numbers>
#include <thread>

#include "server/mesh/chunk_job.h"
#include "server/world/region.h"
#include "tests/history/history_test.h"

namespace karst::test {
namespace {

void MakeAMess(const Client& client) {
  Random random(1);
  const std::uint64_t tree = Looks(client).feet.lower_bound({0, 0, 0})->second;
  Submit(client, {FellingOf(tree), PineAt({-9, 0, 9})});
  for (int i = 0; i < 30; ++i) {
    v1::Brush brush =
        SphereBrush(static_cast<v1::Op>(1 + i % 4), random.Point(1) * glm::dvec3(8, 3, 8), 4);
    brush.set_blend(i % 3);
    brush.set_material(i % 5);
    Submit(client, {brush});
  }
}

TEST(Restore, GivesTerrainMaterialsAndObjectsBackAndCanBeUndone) {
  const TestServer server(kWoodedHills);
  const Client& client = server.client();
  const Looks own(client);
  MakeAMess(client);
  const Looks messy(client);
  ASSERT_NE(messy.meshes, own.meshes);
  ASSERT_LT(messy.feet.size(), own.feet.size());
  v1::Brush curve = SphereBrush(v1::OP_RESTORE, {}, 1);
  curve.mutable_spline()->set_radius(50);
  for (const int x : {-90, 0, 90})
    *curve.mutable_spline()->add_points() = ToVec3({x, 0, x * x / 200});
  for (const v1::Brush& restore :
       {BoxBrush(v1::OP_RESTORE, {}, {33, 16, 33}), SphereBrush(v1::OP_RESTORE, {}, 50), curve}) {
    const std::uint64_t seq = Submit(client, {restore}).last_seq();
    EXPECT_EQ(Looks(client), own) << restore.DebugString();
    client.Undo(About(seq));
    EXPECT_EQ(Looks(client), messy);
  }
  v1::Brush coloured = SphereBrush(v1::OP_RESTORE, {}, 5);
  coloured.set_material(2);
  EXPECT_THAT(ErrorOf([&] { Submit(client, {coloured}); }), HasSubstr("takes none"));
}

TEST(Restore, OfTheSameShapeAsADigLeavesNoFilm) {
  Rig rig("y - 0.5");
  const Surface own = rig.MeshAround({}, 16);
  for (const Shape& shape : {Shape(Box{{0, 0, 0}, {4, 4, 4}}), Shape(Sphere{{0, 0, 0}, 5})}) {
    rig.Apply({Dig(shape), {BrushOp::kRestore, shape}});
    EXPECT_EQ(rig.MeshAround({}, 16).triangles.size(), own.triangles.size());
  }
}

TEST(Restore, OfHalfAHoleLeavesAWallThatFacesTheRest) {
  const TestServer server(WorldText("y"));
  const Client& client = server.client();
  Submit(client, {SphereBrush(v1::OP_ADD, {40, 20, 0}, 6), SphereBrush(v1::OP_SUBTRACT, {}, 8)});
  v1::SubmitRequest request;
  request.set_measure(true);
  *request.add_brushes() = BoxBrush(v1::OP_RESTORE, {20.25, 0, 0}, {20, 30, 20});
  const v1::Receipt receipt = client.Submit(request);
  double taken = 0;
  for (const v1::Volume& volume : receipt.taken()) taken += volume.cubic_metres();
  const double half_ball = std::numbers::pi * 6.25 * 6.25 * (18 - 6.25) / 3;
  EXPECT_NEAR(taken, half_ball, 0.02 * half_ball);
  const v1::RaycastResponse hit = client.Raycast({-3, -3, 0}, {1, 0, 0});
  EXPECT_NEAR(hit.point().x(), 0.25, 0.01);
  EXPECT_NEAR(hit.normal().x(), -1, 0.01);
  EXPECT_NEAR(GroundAt(client, 3, 0), 0, 0.01);
}

TEST(Restore, LeavesWhatItBuriesOutOfEveryList) {
  World world(MakeWorld("y"));
  Random random(1);
  std::vector<Brush> brushes(5000);
  for (Brush& brush : brushes) brush = Dig(Sphere{20.0 + random.Point(20), 3});
  ApplyBrushes(world, brushes);
  ApplyBrushes(world, {{BrushOp::kRestore, Sphere{glm::dvec3(20), 45}}});
  const Snapshot snapshot = world.snapshot();
  EXPECT_EQ(snapshot.brushes().Affecting({glm::dvec3(-999), glm::dvec3(999)}).size(), 1);
  EXPECT_EQ(snapshot.brushes().History({glm::dvec3(-999), glm::dvec3(999)}).size(), 5001);
  for (const int level : {0, 2})
    EXPECT_EQ(
        PrepareChunk(snapshot, {ChunkKey::Containing({1, -1, 1}, level)}).value().pieces.size(), 0);
}

TEST(Restore, MayNeitherBringNorTakeWhatIsForAdmins) {
  const GameServer server(std::string(kBedrockBelow) + "field = 'y'");
  const Client ada = server.As("ada");
  Submit(ada, {SphereBrush(v1::OP_SUBTRACT, {}, 3), SphereBrush(v1::OP_RESTORE, {}, 25)});
  Submit(server.admin(), {SphereBrush(v1::OP_SUBTRACT, {0, -22, 0}, 3),
                          BoxBrush(v1::OP_ADD, {50, 2, 0}, {1, 1, 1}, 2)});
  for (const glm::dvec3 at : {glm::dvec3(0, -22, 0), {50, 2, 0}})
    EXPECT_EQ(ReasonOf([&] { Submit(ada, {SphereBrush(v1::OP_RESTORE, at, 4)}); }), "PROTECTED");
}

TEST(Regrowth, WaitsForEditsAndPlayersToHaveGoneAndSparesProtectedRegions) {
  const TempDir dir;
  GameServer server(
      WorldText("y", "[regrowth]\nseconds = 2\ndistance = 20"),
      {"--protect",
       dir.Write("r.toml",
                 "[[regions]]\nname='town'\nmin=[200,-9,0]\nmax=[210,9,20]\nbuilders=[]")});
  const Client& admin = server.admin();
  const auto is_dug = [&](double x) { return GroundAt(admin, x, 10) < -1; };
  const auto dig = [&](double x) { Submit(admin, {SphereBrush(v1::OP_SUBTRACT, {x, 0, 10}, 3)}); };
  auto player = JoinAt(server.As("ada"), glm::dvec3(400, 1, 0));
  for (const double x : {0, 205, 218, 410, 600}) dig(x);
  // One place is kept fresh for three times as long.
  for (const auto end = Clock::now() + std::chrono::seconds(6); Clock::now() < end;) {
    Submit(admin, {SphereBrush(v1::OP_PAINT, {600, 0, 10}, 3)});
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  EXPECT_TRUE(is_dug(600));
  EXPECT_TRUE(Eventually([&] { return !is_dug(0) && !is_dug(218) && !is_dug(600); }));
  EXPECT_TRUE(is_dug(410));

  // What is waiting for the player to go outlasts a crash.
  server.Kill();
  player.reset();
  server.Start();
  EXPECT_TRUE(Eventually([&] { return !is_dug(410); }));
  EXPECT_TRUE(is_dug(205));
  const std::vector<v1::LogEntry> log = WholeLog(admin);
  EXPECT_EQ(log.back().author(), "(regrowth)");
  std::this_thread::sleep_for(std::chrono::seconds(3));
  EXPECT_EQ(WholeLog(admin).size(), log.size()) << "what has regrown is left alone";
}

TEST(Regrowth, BringsObjectsBackAndTakesFewRestoresForAVastBrush) {
  const TestServer server(std::string(kWoodedHills) + "[regrowth]\nseconds = 2");
  const Client& client = server.client();
  const Looks own(client);
  MakeAMess(client);
  EXPECT_TRUE(Eventually([&] { return Looks(client) == own; }));
  const std::uint64_t vast =
      Submit(client, {BoxBrush(v1::OP_SUBTRACT, {}, {500, 500, 500})}).last_seq();
  EXPECT_TRUE(Eventually([&] { return client.GetInfo().revision() > vast; }));
  EXPECT_EQ(Looks(client), own);
  EXPECT_LT(client.GetInfo().revision() - vast, 100);
  EXPECT_THAT(ErrorOf([] { MakeWorld("y", "regrowth = 5"); }), HasSubstr("a table with seconds"));
}

}  // namespace
}  // namespace karst::test
