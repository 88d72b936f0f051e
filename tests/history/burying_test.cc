// A place's history costs a mesher only what still shows, and leaving the rest out changes no byte.
#include "server/native/mesh_natively.h"
#include "tests/history/history_test.h"

namespace karst::test {
namespace {

void ExpectTheSameWithoutWhatIsBuried(const World& world) {
  const Snapshot snapshot = world.snapshot();
  const ChunkSpec spec{};
  const PieceList all = snapshot.brushes().History(spec.key.box());
  EXPECT_TRUE(native::MeshNatively(world.definition(), PrepareChunk(snapshot, spec).value()) ==
              native::MeshNatively(world.definition(), UnculledJob(spec, all)));
}

// No one of these fills a block, so only the cells that they fill together can bury the rest.
TEST(Burying, ABlockThatSmallBrushesHaveCoveredGetsNoLongerAListAsMoreCome) {
  GridSamples samples{glm::ivec3(9), 0.7, glm::dvec3(-2.8)};
  samples.ForEachPoint([&](glm::ivec3 point, std::size_t) {
    samples.distances.push_back(GridSamples::Quantised(glm::length(glm::dvec3(point - 4)) - 3.5));
  });
  const auto ball = std::make_shared<Grid>(samples);
  const std::vector<std::function<Brush(Metres)>> kinds = {
      [](Metres at) { return Brush{BrushOp::kSubtract, Sphere{at, 1.6}, 0.6}; },
      [](Metres at) {
        return Brush{BrushOp::kAdd, Tube{Tube::Kind::kCapsule, {at, at + 0.5}, 2}, 0.6};
      },
      [](Metres at) { return Brush{BrushOp::kPaint, Ellipsoid{at, {2, 2.5, 2}}, 0, 3}; },
      [&](Metres at) { return Dig(Stamp{ball, at}); }};
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    SCOPED_TRACE(kind);
    World world(MakeWorld("y - 18.3"));
    Random random(1);
    const auto list_after = [&](std::size_t more) {
      std::vector<Brush> brushes(more);
      for (Brush& brush : brushes) brush = kinds[kind](18.0 + random.Point(4));
      ApplyBrushes(world, brushes);
      return PrepareChunk(world.snapshot(), {}).value().blocks[4 + 8 * 4 + 64 * 4].y;
    };
    const unsigned young = list_after(1500);
    ExpectTheSameWithoutWhatIsBuried(world);
    EXPECT_LE(list_after(13'500), 2 * young);
  }
}

TEST(Burying, ChangesNothingInAThickMixOfBrushes) {
  World world(MakeWorld("y - 16 - 3 * simplex2(20, 2)"));
  Random random(1);
  for (int i = 0; i < 250; ++i) {
    ApplyBrushes(world, {i % 8 == 0 ? random.AnySculpting(world.snapshot(), glm::dvec3(18), 4, 3)
                                    : random.AnyBrush(glm::dvec3(18), 4, 3)});
  }
  ExpectTheSameWithoutWhatIsBuried(world);
}

}  // namespace
}  // namespace karst::test
