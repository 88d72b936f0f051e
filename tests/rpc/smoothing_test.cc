// Dabs of smoothing, through real servers.
#include <future>

#include "server/base/checkpoint.h"
#include "server/edit/editor.h"
#include "server/store/sqlite.h"
#include "tests/rpc/sculpt_test.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// How far rays from `from` go, along each axis and to the corners of a cube.
std::vector<double> Surrounds(const Client& client, glm::dvec3 from) {
  std::vector<double> distances;
  for (int i = 0; i < 27; ++i) {
    const glm::dvec3 way = glm::ivec3(i % 3, i / 3 % 3, i / 9) - 1;
    if (i != 13) distances.push_back(client.Raycast(from, way, 30).distance());
  }
  return distances;
}

TEST(Smoothing, TakesOutBumpsKeepsTheLevelFadesAtItsRimAndUndoes) {
  TestServer server(WorldText(kField, kFine));
  const auto heights = [&](double least, double most) {
    return Heights(server.client(), {-50, 0}, least, most);
  };
  const auto inside = heights(0, 6);
  const auto rim = heights(9.8, 10);
  const auto outside = heights(10.01, 13);
  const std::string dab = BallLine("SMOOTH", {-50, 1.5, 0}, 10);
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
  client.Submit(Batch({BallLine("PAINT", {-50, 1.5, 0}, 4, ", material: 4")}));
  client.Submit(Batch(std::vector(120, BallLine("SMOOTH", {-50, 1.5, 0}, 10))));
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
          has_dug = editor.Submit(caller, Batch({BallLine("SUBTRACT", at, 7)})).last_seq() > 0;
      });
      smoothing = editor.Submit(caller, Batch(std::vector(4, BallLine("SMOOTH", at, 10))));
    }
    EXPECT_EQ(smoothing.last_seq(), world.snapshot().revision());
    EXPECT_EQ(GroundAt(world.snapshot(), at.x, at.z).y < -3, has_dug) << round;
  }
  EXPECT_GT(round, 3);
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
        BallLine("ADD", at + glm::dvec3(0.3 * scene.radius, 0, 0), scene.radius / 8)};
    for (const auto& [center, half] : scene.hollows)
      brushes.push_back(BlockLine("SUBTRACT", at + center, half));
    client.Submit(Batch(brushes));
    const std::vector<double> before = Surrounds(client, at + scene.inside);
    for (int i = 0; i < 8; ++i)
      client.Submit(
          Batch({BallLine("SMOOTH", at + glm::dvec3(0.07 * i, 0, 0.05 * i), scene.radius)}));
    EXPECT_THAT(Surrounds(client, at + scene.inside),
                testing::Pointwise(testing::DoubleNear(1e-3), before))
        << scene.name;
    EXPECT_NEAR(Height(client, at.x - 0.2 * scene.radius, 0), 0, scene.radius / 50) << scene.name;
    if (scene.inside.y < -2) {
      EXPECT_LT(Height(client, at.x + 0.3 * scene.radius, 0), scene.radius / 14) << scene.name;
    }
  }
  client.Submit(
      Batch({BlockLine("ADD", {0, 5, 0}, {2, 0.6, 30}), BallLine("ADD", {3, 0, 0}, 1.2)}));
  client.Submit(Batch(std::vector(8, BallLine("SMOOTH", {}, 10))));
  EXPECT_NEAR(Height(client, 1.9, 0), 5.6, 1e-3) << "a bridge";
  const std::vector<double> tunnel = Surrounds(client, {100, -4.5, 0});
  server.Restart();
  EXPECT_EQ(Surrounds(server.client(), {100, -4.5, 0}), tunnel);
}

}  // namespace
}  // namespace karst::test
