// What every mesher must keep: closed, repeatable, and as good far away as near.
#include <numbers>

#include "server/mesh/finish.h"
#include "server/scheduler/pipeline.h"
#include "server/world/region.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/meshers.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kCaves[] = "max(y - 40 * simplex2(150, 4), 30 * (value3(25, 2) - 0.72))";

class Invariants : public testing::TestWithParam<MesherCase> {
 protected:
  static Rig MakeRig(const std::string& field) { return Rig(field, GetParam().settings); }

  static std::vector<Brush> SomeBrushes(int count, glm::dvec3 center, double reach) {
    Random random(5);
    std::vector<Brush> brushes(count);
    for (Brush& brush : brushes) brush = random.AnyBrush(center, reach, 7);
    return brushes;
  }
};

TEST_P(Invariants, SamplesOfExactlyZeroGiveOneSheet) {
  for (const int height : {0, 32}) {
    Rig rig = MakeRig("y - " + std::to_string(height));
    const Surface surface = rig.Mesh(ChunksIn({{0, -64, 0}, {63, 95, 63}}));
    EXPECT_NEAR(surface.Area(), 64 * 64, 1e-6);
    EXPECT_LE(surface.Worst([&](glm::dvec3 p) { return p.y - height; }), GetParam().error);
    for (std::size_t i = 0; i < surface.triangles.size(); ++i)
      ASSERT_GT(surface.AreaVector(i).y, 0);
  }
}

TEST_P(Invariants, SpheresThroughAndJustPastLatticePointsAreClosed) {
  for (const double radius : {5.0, 5.0001}) {
    Rig rig = MakeRig("length(x, y, z) - " + std::to_string(radius));
    const Surface surface = rig.MeshAround({0, 0, 0}, 8);
    EXPECT_EQ(surface.OpenEdges(), 0);
    EXPECT_LE(surface.Worst([&](glm::dvec3 p) { return glm::length(p) - radius; }),
              GetParam().error);
    const double area = 4 * std::numbers::pi * 25;
    EXPECT_NEAR(surface.Volume(), area * 5 / 3, area * GetParam().mean_error);
  }
}

TEST_P(Invariants, AViewOfEditedTerrainIsClosed) {
  Rig rig = MakeRig(kCaves);
  rig.Apply(SomeBrushes(200, {0, 20, 0}, 100));
  const glm::dvec3 eye(11, 25, -7);
  const Surface surface = rig.MeshView({eye, 400, 1});
  EXPECT_GT(surface.triangles.size(), 50'000);
  EXPECT_EQ(surface.OpenEdgesWithin(eye, 400), 0);
  EXPECT_GT(surface.OpenEdges(), 0) << "the rim is open, and the check must see that";
}

TEST_P(Invariants, FarIsAsGoodAsNear) {
  Rig rig = MakeRig(kCaves);
  const glm::dvec3 shift(6.5e6, 0, -kWorldCells + 4096);
  const glm::dvec3 center(3.3, 200.7, -1.9);
  rig.Apply({Add(Sphere{center, 9.1}), Add(Sphere{center + shift, 9.1})});
  const auto error_at = [&](glm::dvec3 at) {
    const Surface ball = rig.MeshAround(at, 12);
    EXPECT_EQ(ball.OpenEdges(), 0);
    return ball.Worst([&](glm::dvec3 p) { return glm::distance(p, at) - 9.1; });
  };
  EXPECT_NEAR(error_at(center + shift), error_at(center), 1e-3);
  EXPECT_EQ(rig.MeshView({shift, 150, 1}).OpenEdgesWithin(shift, 150), 0);

  Rig hills = MakeRig("y - 12 * simplex2(150, 3)");
  const Field& field = hills.world.definition().field;
  EXPECT_LE(
      hills.MeshAround(shift, 20).Worst([&](glm::dvec3 p) { return field.At(PositionAt(p)); }),
      1.2 * GetParam().error);
}

class Batching : public Invariants {};

// The reference meshes each chunk alone, with every brush in every block and nothing proven empty.
// That is slow, so one serves a mesher both with and without simplification.
TEST_P(Batching, CullingAndProofsNeverChangeAMesh) {
  Rig rig = MakeRig(kCaves);
  Rig simplified(kCaves, GetParam().settings + "\nsimplify = 0.1");
  for (Rig* each : {&rig, &simplified}) each->Apply(SomeBrushes(40, {0, 20, 0}, 20));
  std::vector<ChunkSpec> specs =
      ChunksByDistance({{0, 20, 0}, 70, 1}, rig.world.definition().mesher);
  Random random(1);
  std::erase_if(specs, [&](const ChunkSpec& spec) {
    return spec.key.box().DistanceTo({0, 20, 0}) > 5 && random.Below(8) != 0;
  });
  const auto order = rig.Fetch(specs);
  const auto simple_order = simplified.Fetch(specs);
  ASSERT_GT(rig.scheduler.stats().skipped, 0);

  const Snapshot snapshot = rig.world.snapshot();
  const PieceList all = snapshot.brushes().Affecting({glm::dvec3(-999), glm::dvec3(999)});
  Pipeline pipeline(MakeWorld(kCaves, GetParam().settings));
  for (std::size_t i = 0; i < specs.size(); ++i) {
    const ChunkJob job = UnculledJob(specs[i], all);
    const Pipeline::Deliver compare = [&](const ChunkJob&, const ChunkMesh& mesh) {
      EXPECT_TRUE(FinishMesh(mesh, snapshot.definition()) == order->chunk(i).mesh()) << i;
      EXPECT_TRUE(FinishMesh(mesh, simplified.world.definition()) == simple_order->chunk(i).mesh())
          << i;
    };
    pipeline.Push(std::array{&job}, compare);
    pipeline.Drain(compare);
  }
}

// Each sphere is a little smaller than the last, so none is buried and all are in the same lists.
TEST_P(Invariants, CullingByCellsNeverChangesAMeshOfALongHistory) {
  Rig rig = MakeRig("y - 16.3");
  Random random(2);
  std::vector<Brush> brushes(700);
  for (Brush& brush : brushes) {
    // Whole numbers put many surfaces on the faces of cells and blocks.
    const Metres center = glm::round(glm::dvec3(26, 16, 26) + random.Point(8));
    const double size = random.Below(2) == 0 ? 1 + random.Below(4) : random.Between(1, 4);
    brush = {static_cast<BrushOp>(random.Below(3)), Sphere{center, size}};
    if (random.Below(4) == 0) brush.shape = Box{center, glm::dvec3(size)};
    brush.material = 1 + random.Below(3);
  }
  rig.Apply(brushes);
  const Snapshot snapshot = rig.world.snapshot();
  const ChunkSpec spec{};
  const ChunkJob unculled =
      UnculledJob(spec, snapshot.brushes().Affecting(spec.key.box().Grown(9)));
  Pipeline pipeline(MakeWorld("y - 16.3", GetParam().settings));
  EXPECT_TRUE(FinishMesh(pipeline.MeshSlowly(unculled, [] {}), snapshot.definition()) ==
              rig.Fetch({spec})->chunk(0).mesh());
  // Some 140 of them touch this block, in the middle of the heap.
  const ChunkJob culled = PrepareChunk(snapshot, spec).value();
  EXPECT_LT(culled.blocks[6 + 8 * 4 + 64 * 6].y, 50);
}

TEST_P(Invariants, ListsBeyondTheLoopLimitAreAppliedInFull) {
  Rig rig = MakeRig("1");
  const Metres center(14, 14, 14);
  std::vector<Brush> brushes;
  brushes.reserve(9002);
  for (int i = 0; i < 9000; ++i) brushes.push_back(Add(Sphere{center, 1.9 - i * 1e-5}));
  const std::vector<Brush> decisive = {brushes[0], Dig(Sphere{center + 1.0, 1.2})};
  brushes.push_back(decisive[1]);
  rig.Apply(brushes);
  Rig reference = MakeRig("1");
  reference.Apply(decisive);
  const Surface surface = rig.Mesh({{}});
  EXPECT_GT(surface.Volume(), 10);
  EXPECT_TRUE(surface.Canonical() == reference.Mesh({{}}).Canonical());
}

INSTANTIATE_TEST_SUITE_P(Meshers, Invariants, EveryMesher(), MesherName);
INSTANTIATE_TEST_SUITE_P(Meshers, Batching, EveryMesher(/*with_simplified=*/false), MesherName);

}  // namespace
}  // namespace karst::test
