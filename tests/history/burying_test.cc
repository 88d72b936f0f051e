// A place's history costs a mesher only what still shows, and leaving the rest out changes no byte.
#include "server/native/mesh_natively.h"
#include "tests/history/history_test.h"

namespace karst::test {
namespace {

// Gives the share of the pieces in a block's bounds that its list keeps, over all blocks.
double ExpectTheSameWithoutWhatIsBuried(const World& world) {
  const Snapshot snapshot = world.snapshot();
  const ChunkSpec spec{};
  const ChunkJob job = PrepareChunk(snapshot, spec).value();
  const PieceList all = snapshot.brushes().History(spec.key.box());
  EXPECT_TRUE(native::MeshNatively(world.definition(), job) ==
              native::MeshNatively(world.definition(), UnculledJob(spec, all)));
  double near = 0;
  double kept = 0;
  for (int i = 0; i < kBlocksPerChunk; ++i) {
    const glm::dvec3 corner = 4 * glm::ivec3(i % 8, i / 8 % 8, i / 64);
    near += static_cast<double>(std::ranges::count_if(
        all, [&](auto* each) { return each->bounds.Touches({corner, corner + 4.0}); }));
    kept += job.blocks[i].y;
  }
  return kept / near;
}

TEST(Burying, BlendedDigsCostOnlyWhereTheyShow) {
  World world(MakeWorld("y - 30"));
  Random random(1);
  std::vector<Brush> brushes(6000);
  for (Brush& brush : brushes)
    brush = {BrushOp::kSubtract, Sphere{16.0 + random.Point(8), 1.6}, 0.6};
  ApplyBrushes(world, brushes);
  EXPECT_LT(ExpectTheSameWithoutWhatIsBuried(world), 0.3);
}

TEST(Burying, SoDoesEveryMixOfBrushes) {
  for (int seed = 1; seed <= 3; ++seed) {
    World world(MakeWorld("y - 16 - 3 * simplex2(20, 2)"));
    Random random(seed);
    for (int i = 0; i < 900; ++i) {
      ApplyBrushes(world, {seed > 1 && i % 6 == 0
                               ? random.AnySculpting(world.snapshot(), glm::dvec3(16), 8, 4)
                               : random.AnyBrush(glm::dvec3(16), 8, 4)});
    }
    EXPECT_LT(ExpectTheSameWithoutWhatIsBuried(world), 0.5) << seed;
  }
}

}  // namespace
}  // namespace karst::test
