// What holds for all sculpting: its warnings, its errors, its formats and clusters.
#include "tests/rpc/sculpt_test.h"

#include <future>

#include "karst/mesh_grid.h"
#include "server/store/sqlite.h"
#include "server/store/store.h"
#include "tests/support/calls/test_cluster.h"
#include "tests/support/terrain/models.h"

namespace karst::test {
namespace {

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

TEST(Sculpt, BadBrushesAreExplained) {
  const TestServer server(WorldText("y"));
  server.client().Submit(Batch({BallLine("ADD", {}, 1)}));
  for (const auto& [brush, reason] : std::vector<std::pair<std::string, std::string>>{
           {"{op: 'OP_SMOOTH', box: {}}", "OP_SMOOTH takes only a sphere"},
           {BallLine("SMOOTH", {}, -1), "sphere.radius must be above zero"},
           {"{op: 'OP_LEVEL', capsule: {radius: 1}}", "a sphere, a box or a road"},
           {BallLine("LEVEL", {}, 1, ", levelling: {bankDegrees: 0.6}"), "from 10 to 90, not 0.6"},
           {BallLine("LEVEL", {}, 1, ", levelling: {reach: 999}"), "from 0 to 255 m"},
           {BallLine("LEVEL", {}, 1, ", levelling: {up: {}}"), "levelling.up"},
           {BallLine("ADD", {}, 1, ", levelling: {}"), "only for OP_LEVEL"},
           {BallLine("REPLACE", {}, 1), "only a stamp"},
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

TEST(Sculpt, AStoreTakesEachFormatWithItsFirstNewBrushAndBackupsKeepTheTerrain) {
  const TempDir dir;
  const std::string store = dir.Path("old.db");
  std::filesystem::copy_file(SourcePath("tests/release/recorded/0.1.0/store/store.sqlite"), store);
  const auto version = [&] { return SqliteConnection(store).QueryInteger("PRAGMA user_version"); };
  const ServerProcess server({"--store", store});
  const Client client({.address = server.address()});
  const std::vector<double> released = Heights(client, {}, 0, 12);
  client.Submit(Batch({BallLine("ADD", {900, 0, 0}, 1)}));
  EXPECT_EQ(version(), 1);
  const v1::Receipt first =
      client.Submit(Batch({BallLine("SMOOTH", {900, 0, 0}, 3),
                           BallLine("LEVEL", {5, 3, 5}, 2, ", levelling: {reach: 9}")}));
  EXPECT_EQ(version(), 2);
  const v1::Receipt second =
      client.Submit(Stamps(v1::OP_ADD, GridFromMesh(Torus(5, 1), 32), {{0, 20, 0}, {3, 22, 0}}));
  EXPECT_EQ(version(), 2);
  const v1::Receipt third = client.Submit(
      Batch({BlockLine("ADD", {0, 99, 0}, {9, 9, 9}), BallLine("SUBTRACT", {0, 104, 0}, 2),
             BallLine("SMOOTH", {8, 108, 0}, 12)}));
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
      client.Submit(Batch({BallLine("SMOOTH", {i, 0, node}, 6)}));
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
