#include <thread>

#include "tests/support/calls/raw_watch.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/buildings.h"
#include "tests/support/terrain/meshers.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using namespace std::chrono_literals;

constexpr char kHills[] = "y - 24 * simplex2(120, 3)";
constexpr glm::dvec3 kEye(5, 20, 5);

v1::Brush RandomSphere(Random& random, glm::dvec3 center, double reach, double radius) {
  return SphereBrush(random.Below(2) == 0 ? v1::OP_ADD : v1::OP_SUBTRACT,
                     center + random.Point(reach), radius);
}

Hashes ColdHashes(TestServer& server, const v1::View& view) {
  server.Restart();
  return ShowOnce(server.client(), view).hashes();
}

// Returns the last revision.
std::uint64_t EditAt60Hz(const Client& client, int count, const std::function<v1::Brush()>& make) {
  std::uint64_t revision = 0;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < count; ++i) {
    std::this_thread::sleep_until(start + i * 16667us);
    revision = Submit(client, {make()}).last_seq();
  }
  return revision;
}

TEST(Streaming, TheHorizonComesFirstAndFewMeshesAreSentOnlyToBeReplaced) {
  TestServer server(WorldText(kHills));
  RawWatch watch(server.address(), MakeView(kEye, 4000, 2));
  Shown shown;
  std::size_t sent = 0;
  std::size_t first = 0;
  for (bool settled = false; !settled;) {
    Swap swap = watch.ReadSwap();
    settled = swap.settled;
    for (const TerrainChunk& chunk : swap.add) sent += chunk.mesh.indices.size() / 3;
    if (first == 0) first = sent;
    shown.Apply(std::move(swap));
  }
  EXPECT_LT(first, shown.triangles() / 10);
  EXPECT_LT(sent, 1.3 * shown.triangles());
}

class SwapsOf : public testing::TestWithParam<MesherCase> {};

TEST_P(SwapsOf, AMovingCameraAndRandomEditsAreAlwaysClosedAndEndAsAColdRebuild) {
  constexpr double kRadius = 120;
  TestServer server(WorldText(kHills, GetParam().settings));
  // An island, so that the view's rim is not there to excuse any open edge.
  v1::Brush sea = SphereBrush(v1::OP_SUBTRACT, {0, 0, 0}, 2000);
  Submit(server.client(), {sea, SphereBrush(v1::OP_ADD, {0, 0, 0}, 35)});
  Random random(3);
  RawWatch watch(server.address(), MakeView(kEye, 4 * kRadius));
  Shown shown;
  std::uint64_t revision = 0;
  const auto swap_once = [&] {
    Swap swap = watch.ReadSwap();
    const bool done = swap.settled && swap.revision >= revision;
    shown.Apply(std::move(swap));
    EXPECT_EQ(shown.surface().OpenEdges(), 0);
    return done;
  };
  for (int round = 0; round < 25; ++round) {
    watch.SetView(MakeView(random.Point(kRadius), 4 * kRadius, random.Between(1, 1.5)));
    const glm::dvec3 on_shore = glm::normalize(random.Point(1)) * 35.0;
    revision = Submit(server.client(), {RandomSphere(random, on_shore, 3, random.Between(1, 12))})
                   .last_seq();
    for (int i = random.Below(4); !swap_once() && i > 0; --i) continue;
  }
  // Hysteresis remembers the way that the camera came, so let it come from afar.
  const v1::View last = MakeView({30, 10, 0}, 4 * kRadius);
  watch.SetView(MakeView({1e5, 1e5, 1e5}, 1));
  while (!watch.ReadSwap().settled) continue;
  shown = {};
  watch.SetView(last);
  while (!swap_once()) continue;
  EXPECT_GT(shown.hashes().size(), 8);
  EXPECT_EQ(shown.hashes(), ColdHashes(server, last));
}

TEST_P(SwapsOf, BuildingsAndBudgetsAreAlwaysClosedAndEndAsAColdRebuild) {
  TestServer server(WorldText("length(x, y, z) - 25 - 4 * simplex2(20, 2)",
                              "cell_size = 0.5\n" + GetParam().settings));
  Random random(5);
  RawWatch watch(server.address(), MakeView({0, 60, 0}, 800));
  Shown shown;
  std::uint64_t revision = 0;
  std::uint32_t budget = 0;
  const auto swap_once = [&] {
    Swap swap = watch.ReadSwap();
    const bool settled = swap.settled;
    const bool done = settled && swap.revision >= revision;
    shown.Apply(std::move(swap));
    EXPECT_EQ(shown.surface().OpenEdges(), 0);
    EXPECT_TRUE(!settled || budget == 0 || shown.triangles() <= budget);
    return done;
  };
  for (int round = 0; round < 12; ++round) {
    if (round % 2 == 0) budget = random.Below(4) == 0 ? 0 : 8000 + random.Below(30'000);
    watch.SetView(MakeView(random.Point(round % 3 == 0 ? 50 : 300), 800, 1, budget));
    const glm::dvec3 on_shore = glm::normalize(random.Point(1)) * 30.0;
    revision =
        Build(server.client(), {(round % 2 == 0 ? House : Bridge)(on_shore, random.Rotation())});
    for (int i = round % 2 == 0 ? random.Below(4) : INT_MAX; !swap_once() && i > 0; --i) continue;
  }
  budget = 0;
  const v1::View last = MakeView({200, 100, 0}, 800);
  watch.SetView(MakeView({1e5, 1e5, 1e5}, 1));
  while (!watch.ReadSwap().settled) continue;
  shown = {};
  watch.SetView(last);
  while (!swap_once()) continue;
  revision = Build(server.client(), {House({0, 45, 0}, random.Rotation())});
  while (!swap_once()) continue;
  EXPECT_EQ(shown.hashes().begin()->first[0], 0) << "the buildings have the finest level";
  EXPECT_EQ(shown.hashes(), ColdHashes(server, last));
}

TEST_P(SwapsOf, ADigOnTheCornerOfEightChunksInASealedCaveIsClosed) {
  TestServer server(WorldText("4 - length(x - 2, y, z)", GetParam().settings));
  RawWatch watch(server.address(), MakeView({0, 0, 0}, 100));
  Shown shown;
  double volume = 0;
  for (std::uint64_t revision = 0; revision < 4; ++revision) {
    if (revision > 0) Submit(server.client(), {SphereBrush(v1::OP_SUBTRACT, {}, 3.0 * revision)});
    for (bool done = false; !done;) {
      Swap swap = watch.ReadSwap();
      done = swap.settled && swap.revision == revision;
      shown.Apply(std::move(swap));
      ASSERT_EQ(shown.surface().OpenEdges(), 0);
    }
    EXPECT_LT(shown.surface().Volume(), std::exchange(volume, shown.surface().Volume()));
  }
}

INSTANTIATE_TEST_SUITE_P(Streaming, SwapsOf, EveryMesher(), MesherName);

TEST(Streaming, AcknowledgingAnOldVersionLateStillEndsWithTheNew) {
  TestServer server(WorldText("y"));
  const v1::View view = MakeView({0, 2, 0}, 20);
  RawWatch watch(server.address(), view);
  Shown shown;
  const auto read_until = [&](std::uint64_t revision) {
    for (bool done = false; !done;) {
      Swap swap = watch.ReadSwap(/*acknowledge=*/false);
      done = swap.settled && swap.revision == revision;
      shown.Apply(std::move(swap));
    }
  };
  read_until(0);
  const Hashes before = shown.hashes();
  Submit(server.client(), {SphereBrush(v1::OP_SUBTRACT, {0, 0, 0}, 4)});
  watch.Acknowledge(watch.last_seq());
  read_until(1);
  EXPECT_NE(shown.hashes(), before);
  EXPECT_EQ(shown.hashes(), ColdHashes(server, view));
}

TEST(Streaming, SixHundredDigsEndAsOnAColdServer) {
  TestServer server(WorldText(kHills));
  const v1::View view = MakeView(kEye, 200);
  Watcher watcher(server.NewClient(), view);
  Random random(1);
  const std::uint64_t revision = EditAt60Hz(server.client(), 600, [&] {
    return SphereBrush(v1::OP_SUBTRACT,
                       glm::dvec3(0, 12, 0) + random.Point(60) * glm::dvec3(1, 0.1, 1), 3);
  });
  Shown shown;
  shown.Settle(watcher, revision);
  EXPECT_EQ(shown.surface().OpenEdgesWithin(kEye, 200), 0);
  EXPECT_EQ(shown.hashes(), ColdHashes(server, view));
}

TEST(Streaming, ALateJoinerGetsOnlyCurrentMeshes) {
  TestServer server(WorldText(kHills));
  Random random(2);
  std::vector<v1::Brush> brushes(10'000);
  for (v1::Brush& brush : brushes) brush = RandomSphere(random, {0, 12, 0}, 40, 2);
  const v1::View view = MakeView(kEye, 25);
  const Hashes untouched = ShowOnce(server.client(), view).hashes();
  Submit(server.client(), brushes);

  RawWatch watch(server.address(), view);
  Shown shown;
  for (bool settled = false; !settled;) {
    Swap swap = watch.ReadSwap();
    EXPECT_EQ(swap.revision, 10'000);
    settled = swap.settled;
    shown.Apply(std::move(swap));
  }
  EXPECT_EQ(shown.chunks_received(), shown.hashes().size());
  EXPECT_NE(shown.hashes(), untouched);
  EXPECT_EQ(shown.hashes(), ColdHashes(server, view));
}

TEST(Streaming, AStillCameraCausesNoWorkEvenWithASmallCache) {
  const v1::View view = MakeView(kEye, 300);
  std::size_t view_bytes = 0;
  const Surface surface = ShowOnce(TestServer(WorldText(kHills)).client(), view).surface();
  view_bytes = (surface.points.size() + surface.triangles.size()) * 12;

  TestServer server(WorldText(kHills), {.meshing = {.cache_bytes = view_bytes / 2}});
  Watcher watcher(server.client(), view);
  Shown().Settle(watcher);
  const std::uint64_t bytes = watcher.bytes_received();
  const std::uint64_t meshed = server.stats().chunks_meshed();
  EXPECT_FALSE(watcher.Poll(1s));
  EXPECT_EQ(watcher.bytes_received(), bytes);
  EXPECT_EQ(server.stats().chunks_meshed(), meshed);
  EXPECT_LE(server.stats().cache_bytes(), view_bytes / 2);
}

TEST(Streaming, AWobblingCameraDoesNotSplitAndMergeAgainAndAgain) {
  TestServer server(WorldText(kHills));
  // Chunks of every level have a threshold at x = 0.
  const auto side = [](int i) { return MakeView({i % 2 == 0 ? -5 : 5, 20, 20}, 300); };
  Watcher watcher(server.client(), side(0));
  Shown shown;
  shown.Settle(watcher);
  const std::size_t first = shown.chunks_received();
  std::size_t after_one_swing = 0;
  for (int i = 1; i < 20; ++i) {
    watcher.SetView(side(i));
    shown.Settle(watcher);
    if (i == 1) after_one_swing = shown.chunks_received();
  }
  EXPECT_GT(after_one_swing, first);
  EXPECT_EQ(shown.chunks_received(), after_one_swing);
}

TEST(Streaming, AClientThatStopsReadingCostsNoMemoryAndDelaysNobody) {
  const TempDir dir;
  const ServerProcess server({"--world", dir.Write("w.toml", WorldText(kHills))});
  const Client client({.address = server.address()});
  const v1::View view = MakeView(kEye, 100);
  RawWatch stalled(server.address(), view);
  Watcher watcher(client, view);
  Shown shown;
  Random random(4);
  std::vector<std::uint64_t> resident;
  std::uint64_t revision = 0;
  for (int phase = 0; phase < 3; ++phase) {
    revision = EditAt60Hz(client, 200, [&] { return RandomSphere(random, kEye, 30, 30); });
    shown.Settle(watcher, revision);
    resident.push_back(client.GetInfo().stats().resident_bytes());
  }
  EXPECT_EQ(shown.hashes(), ShowOnce(client, view).hashes());

  // What waits for the stalled client is one window, and then it catches up.
  Shown late;
  std::size_t before_last_stale_swap = 0;
  for (bool done = false; !done;) {
    const std::size_t before = stalled.bytes_read();
    Swap swap = stalled.ReadSwap();
    done = swap.settled && swap.revision == revision;
    if (swap.revision < revision) before_last_stale_swap = before;
    late.Apply(std::move(swap));
  }
  EXPECT_GT(stalled.bytes_read(), 2 << 20) << "the window never filled";
  EXPECT_LT(before_last_stale_swap, (2 << 20) + (256 << 10)) << "the window and one response";
  EXPECT_EQ(late.hashes(), shown.hashes());
  EXPECT_LT(resident[2], resident[1] + (64 << 20));
}

TEST(Streaming, TheDiskCacheMakesJoiningAgainCheapAndSurvivesDamage) {
  TestServer server(WorldText("y - 40 * simplex2(120, 5)"));
  const TempDir cache;
  const v1::View view = MakeView(kEye, 300);
  const auto join = [&](std::uint64_t max_bytes = 1 << 30) {
    Watcher watcher(server.client(), view,
                    {.cache_folder = cache.Path(), .cache_bytes = max_bytes});
    Shown shown;
    shown.Settle(watcher);
    EXPECT_TRUE(shown.surface().Canonical() ==
                ShowOnce(server.client(), view).surface().Canonical());
    return watcher.bytes_received();
  };
  const std::uint64_t first = join();
  EXPECT_LT(join(), first / 20);
  Submit(server.client(), {SphereBrush(v1::OP_SUBTRACT, kEye, 9)});
  int count = 0;
  for (const auto& file : std::filesystem::directory_iterator(cache.Path())) {
    if (++count % 10 == 0) std::filesystem::resize_file(file, file.file_size() - 1);
  }
  EXPECT_LT(join(), first / 2);

  const std::string bystander = cache.Write("notes.txt", "not a chunk");
  join(100'000);
  std::uint64_t bytes = 0;
  for (const auto& file : std::filesystem::directory_iterator(cache.Path()))
    bytes += file.file_size();
  EXPECT_LT(bytes, 100'100);
  EXPECT_TRUE(std::filesystem::exists(bystander));
}

TEST(Streaming, AnEditSendsOnlyChunksWhoseContentChanged) {
  TestServer server(WorldText("y - 16.3"));
  Watcher watcher(server.client(), MakeView(kEye, 100));
  Shown shown;
  shown.Settle(watcher);
  const std::size_t before = shown.chunks_received();
  // The first touches four chunks with a surface, but changes the surface in none.
  Submit(server.client(),
         {SphereBrush(v1::OP_SUBTRACT, {0, 26, 0}, 9), SphereBrush(v1::OP_ADD, {16, 16, 16}, 3)});
  shown.Settle(watcher, 2);
  EXPECT_EQ(shown.chunks_received(), before + 1);
}

TEST(Streaming, DetailArrivesCoarsestFirstAndClientsShareTheWork) {
  TestServer server(WorldText(kHills));
  const v1::View view = MakeView(kEye, 1000);
  RawWatch watch(server.address(), view);
  std::vector<unsigned> finest;
  for (bool settled = false; !settled;) {
    const Swap swap = watch.ReadSwap();
    settled = swap.settled;
    if (!swap.add.empty()) finest.push_back(swap.add.back().key.level());
  }
  EXPECT_THAT(finest, testing::ElementsAre(5, 2, 0));
  const std::uint64_t meshed = server.stats().chunks_meshed();
  ShowOnce(server.NewClient(), view);
  EXPECT_EQ(server.stats().chunks_meshed(), meshed);
}

}  // namespace
}  // namespace karst::test
