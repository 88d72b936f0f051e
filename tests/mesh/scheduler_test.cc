#include <semaphore>

#include "server/gpu/context.h"
#include "server/kernels/mesher.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr std::chrono::minutes kPatience(3);

// A strip of chunks that all have a surface, in the field "y - 5".
std::vector<ChunkSpec> Strip(int row, int count) {
  return ChunksIn({{0, 0, 32 * row}, {32 * count - 1, 0, 32 * row}});
}

// Holds the GL thread before each batch until it is let through.
class GatedScheduler : public testing::Test {
 protected:
  ~GatedScheduler() override { Open(); }

  void Open() { gate_.release(1'000'000); }

  std::shared_ptr<const Order> Request(const std::vector<ChunkSpec>& specs,
                                       Priority priority = Priority::kView,
                                       std::function<void()> on_ready = {}) {
    return rig_.scheduler.Request(rig_.world.snapshot(), specs, priority, std::move(on_ready));
  }

  std::uint64_t meshed() const { return rig_.scheduler.stats().meshed; }

  std::counting_semaphore<> gate_{0};
  Rig rig_{MakeWorld("y - 5"), {.before_batch = [this] { gate_.acquire(); }}};
};

TEST_F(GatedScheduler, MeshesAChunkOnceForAllWhoAsk) {
  const auto first = Request(Strip(0, 10));
  const auto second = Request(Strip(0, 10), Priority::kEdit);
  Open();
  ASSERT_TRUE(first->WaitFor(kPatience) && second->WaitFor(kPatience));
  EXPECT_TRUE(Request(Strip(0, 10))->ready());
  EXPECT_EQ(&first->chunk(3), &second->chunk(3));
  EXPECT_EQ(meshed(), 10);
}

TEST_F(GatedScheduler, DropsWorkThatNobodyWants) {
  Request(Strip(0, 1000)).reset();
  const auto kept = Request(Strip(1, 1));
  Open();
  ASSERT_TRUE(kept->WaitFor(kPatience));
  EXPECT_LT(meshed(), 50);
  EXPECT_TRUE(Eventually([&] { return rig_.scheduler.stats().queued == 0; }));
}

TEST_F(GatedScheduler, PutsEditsFirstWithoutStarvingViews) {
  const auto early_view = Request(Strip(0, 10));
  const auto views = Request(Strip(1, 2000));
  std::atomic<bool> views_came_first = true;
  const auto edits = Request(Strip(2, 400), Priority::kEdit, [&] {
    views_came_first = views->ready();
    EXPECT_TRUE(early_view->ready());
  });
  Open();
  ASSERT_TRUE(edits->WaitFor(kPatience) && views->WaitFor(kPatience));
  EXPECT_FALSE(views_came_first);
}

TEST_F(GatedScheduler, ClientsTakeTurns) {
  const auto greedy = Request(Strip(0, 2000));
  std::atomic<bool> greedy_came_first = true;
  const auto modest = rig_.scheduler.Request(
      rig_.world.snapshot(), Strip(1, 10), Priority::kView,
      [&] { greedy_came_first = greedy->ready(); }, /*client=*/2);
  Open();
  ASSERT_TRUE(modest->WaitFor(kPatience) && greedy->WaitFor(kPatience));
  EXPECT_FALSE(greedy_came_first);
}

TEST(Scheduler, TheCacheIsBoundedAndAnEditRemeshesOnlyWhatItTouches) {
  Rig rig(MakeWorld("y - 5"), {.cache_bytes = 1 << 20});
  rig.Fetch(Strip(0, 100));
  EXPECT_LE(rig.scheduler.stats().cache_bytes, 1 << 20);
  const auto before = rig.Hashes(Strip(1, 8));
  rig.Apply({Dig(Sphere{{48, 5, 48}, 3})});
  const auto after = rig.Hashes(Strip(1, 8));
  EXPECT_NE(before[1], after[1]);
  EXPECT_EQ(rig.scheduler.stats().meshed, 109);
}

TEST(Scheduler, AHeavyChunkIsTheSameThoughOthersAreMeshedInItsPauses) {
  for (const std::string mesher : {"transvoxel", "dual_contouring"}) {
    const auto world = MakeWorld("y - 5", "mesher = '" + mesher + "'");
    Rig rig(world);
    Random random(1);
    std::vector<Brush> brushes(150);  // Roads, since those are never known to bury each other.
    for (Brush& brush : brushes)
      brush = {static_cast<BrushOp>(random.Below(2)),
               Tube{Tube::Kind::kRoad, {random.Point(14) + 16.0, random.Point(14) + 16.0}, 9}, 2};
    rig.Apply(brushes);
    const std::vector<ChunkSpec> specs = Strip(0, 1);
    const auto heavy = rig.scheduler.Request(rig.world.snapshot(), specs, Priority::kView);
    for (int row = 3; !heavy->ready(); ++row) ASSERT_EQ(rig.Hashes(Strip(row, 2)).size(), 2);
    EXPECT_GT(rig.scheduler.stats().pauses, 10);

    const ChunkJob job = PrepareChunk(rig.world.snapshot(), specs[0]).value();
    const gpu::Context context;
    const Kernels kernels(*world);
    EXPECT_TRUE(Mesher(kernels).Mesh(std::array{&job})[0] == heavy->chunk(0).mesh());
  }
}

TEST(Scheduler, AnEditTakesTwoRoundTripsWhateverItsChunksNeedAndAJoinOneABatch) {
  std::atomic<std::uint64_t> batches = 0;
  Rig rig(MakeWorld("y - 5"), {.compiles_on_demand = true, .before_batch = [&] { ++batches; }});
  const auto trips_for = [&](const std::vector<ChunkSpec>& specs, Priority priority) {
    const std::uint64_t before = rig.scheduler.stats().round_trips;
    batches = 0;
    EXPECT_TRUE(rig.scheduler.Request(rig.world.snapshot(), specs, priority)->WaitFor(kPatience));
    std::this_thread::sleep_for(std::chrono::milliseconds(100));  // They are counted after a turn.
    return rig.scheduler.stats().round_trips - before;
  };
  const std::uint64_t joining = trips_for(Strip(1, 600), Priority::kView);
  EXPECT_GE(joining, batches);
  EXPECT_LT(joining, 3 * batches / 2);
  rig.Apply({Dig(Sphere{{48, 5, 16}, 3}), Dig(Ellipsoid{{80, 5, 16}, {3, 2, 3}})});
  const std::uint64_t editing = trips_for(Strip(0, 3), Priority::kEdit);
  EXPECT_EQ(editing, 2 * batches);
}

TEST(Scheduler, NativelyAHeavyChunkHoldsNobodyUpAndEndsOnceItIsUnwanted) {
  Rig rig(MakeWorld("y - 5"), {.backend = BackendKind::kNative});
  Random random(1);
  std::vector<Brush> brushes(20'000);
  for (Brush& brush : brushes)
    brush = {static_cast<BrushOp>(random.Below(2)),
             Tube{Tube::Kind::kCapsule, {random.Point(6) + 16.0, random.Point(6) + 16.0}, 7}, 2};
  rig.Apply(brushes);
  auto heavy = rig.scheduler.Request(rig.world.snapshot(), Strip(0, 1), Priority::kView);
  for (int row = 3; row < 30; ++row) ASSERT_EQ(rig.Hashes(Strip(row, 2)).size(), 2);
  EXPECT_FALSE(heavy->ready());
  heavy.reset();
  EXPECT_TRUE(Eventually([&] { return rig.scheduler.stats().queued == 0; }));
  EXPECT_EQ(rig.scheduler.stats().meshed, 54);
}

TEST(Scheduler, RecoversFromALostContextButGivesUpOnAChunkThatAlwaysFails) {
  std::atomic<int> failures = 1;
  Rig rig(MakeWorld("y - 5"), {.before_batch = [&] {
            if (failures-- > 0) throw gpu::Error("the OpenGL context was lost");
          }});
  EXPECT_EQ(rig.Hashes(Strip(0, 20)), Rig("y - 5").Hashes(Strip(0, 20)));
  EXPECT_EQ(rig.scheduler.stats().context_losses, 1);
  failures = 3;
  EXPECT_THAT(ErrorOf([&] { rig.Hashes(Strip(1, 1)); }), HasSubstr("GPU failed"));
  EXPECT_NE(rig.Hashes(Strip(1, 1))[0], 0);
}

}  // namespace
}  // namespace karst::test
