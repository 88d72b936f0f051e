// Stamps, smoothing and levelling, as the meshers see them.
#include <numbers>

#include "karst/mesh_grid.h"
#include "server/mesh/finish.h"
#include "server/scheduler/pipeline.h"
#include "server/world/region.h"
#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/meshers.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kGround[] = "y";

void Sculpt(World& world, Random& random, int count, double reach) {
  for (int i = 0; i < count; ++i) {
    ApplyBrushes(world, {i % 3 == 0 ? random.AnyBrush({}, reach, 6)
                                    : random.AnySculpting(world.snapshot(), {}, reach, 8)});
  }
}

class Sculpting : public testing::TestWithParam<MesherCase> {};

TEST_P(Sculpting, AStampedTorusIsClosedAndHasItsVolumeNearAndFar) {
  Rig rig(kGround, GetParam().settings);
  const auto torus = std::make_shared<Grid>(DecodeGrid(GridFromMesh(Torus(1, 0.4))));
  for (const Metres at : {Metres(3.3, 60.2, 1), Metres(6e7, 80.1, -5e7)}) {
    rig.Apply({Add(Stamp{torus, at, Random(1).Rotation(), 15})});
    Surface surface = rig.MeshAround(at, 25);
    for (glm::dvec3& point : surface.points) point -= at;
    EXPECT_EQ(surface.OpenEdges(), 0);
    const double volume = 2 * std::numbers::pi * std::numbers::pi * 15 * 6 * 6;
    EXPECT_NEAR(surface.Volume(), volume, 0.03 * volume);
  }
}

TEST_P(Sculpting, ViewsAreClosedAndCullingNeverChangesAMesh) {
  Rig rig(kGround, GetParam().settings);
  Random random(3);
  Sculpt(rig.world, random, 36, 14);
  const glm::dvec3 eye(45, 5, -7);
  EXPECT_EQ(rig.MeshView({eye, 150, 1}).OpenEdgesWithin(eye, 150), 0);

  std::vector<ChunkSpec> specs = ChunksByDistance({eye, 150, 1}, rig.world.definition().mesher);
  std::erase_if(specs, [](const ChunkSpec& spec) { return spec.key.box().DistanceTo({}) > 0; });
  const auto order = rig.Fetch(specs);
  const Snapshot snapshot = rig.world.snapshot();
  const PieceList all = snapshot.brushes().Affecting({glm::dvec3(-999), glm::dvec3(999)});
  Pipeline pipeline(MakeWorld(kGround, GetParam().settings));
  ASSERT_EQ(specs.size(), 8);
  for (std::size_t i = 0; i < specs.size(); i += 3) {
    EXPECT_TRUE(FinishMesh(pipeline.MeshSlowly(UnculledJob(specs[i], all), [] {}),
                           snapshot.definition()) == order->chunk(i).mesh())
        << i;
  }
}

INSTANTIATE_TEST_SUITE_P(Meshers, Sculpting, EveryMesher(), MesherName);

TEST(SculptedPieces, TheGpuPutsVerticesAndMaterialsWhereTheCpuHasThem) {
  Rig rig(kGround);
  Random random(8);
  Sculpt(rig.world, random, 24, 14);
  const Surface surface = rig.MeshAround({}, 20);
  const Snapshot snapshot = rig.world.snapshot();
  std::size_t apart = 0;
  std::size_t other_material = 0;
  for (std::size_t i = 0; i < surface.points.size(); ++i) {
    const glm::dvec3 point = surface.points[i];
    const Region region(snapshot, Aabb{point, point}.Grown(1));
    const glm::dvec3 off = glm::abs(point - glm::round(point));
    const glm::dvec3 hair = glm::dvec3(glm::greaterThan(off, glm::dvec3(0))) / 200.0;
    const bool is_low_solid = region.IsSolid(point - hair);
    if (is_low_solid == region.IsSolid(point + hair)) {
      ++apart;
      continue;
    }
    const glm::dvec3 inward = is_low_solid ? -hair : hair;
    other_material +=
        region.SurfaceBetween(point + inward, point - inward).material != surface.materials[i];
  }
  // Where two surfaces pass within a hair of each other, either may be found.
  EXPECT_GT(surface.points.size(), 5000);
  EXPECT_LT(apart, surface.points.size() / 200);
  EXPECT_LT(other_material, surface.points.size() / 200);
}

RC_GTEST_PROP(SculptedPieces, StayWithinTheirBounds, (std::uint64_t seed)) {
  static const Snapshot hills(MakeWorld("y - 9 * value2(7, 1)"));
  Random random(seed);
  const std::vector<BrushPiece> pieces = CompileBrush(random.AnySculpting(hills, {}, 5, 10), 1);
  for (int i = 0; i < 300; ++i) {
    const BrushPiece& part = pieces[random.Below(pieces.size())];
    glm::dvec3 point = part.bounds.center() + part.bounds.size() * random.Point(0.7);
    const float d = kernel::PieceDistance(part.piece, PositionAt(point)).value;
    RC_ASSERT(BoundPiece(part, PositionAt(point + random.Point(1)), 1.74).Contains(d));

    const int axis = random.Below(3);
    const double beyond = random.Between(0, 5);
    point[axis] = i % 2 == 0 ? part.bounds.min[axis] - beyond : part.bounds.max[axis] + beyond;
    RC_ASSERT(kernel::PieceDistance(part.piece, PositionAt(point)).value >
              beyond + kernel::BlendOf(part.piece));
  }
}

}  // namespace
}  // namespace karst::test
