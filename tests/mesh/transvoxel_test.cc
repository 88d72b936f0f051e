// What is particular to Transvoxel: where its vertices lie, and its transition cells.
#include <numbers>

#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr double kTrue = 1.0 / 64;

TEST(Transvoxel, VerticesAreTrueHoweverTheFieldIsScaled) {
  std::vector<std::vector<std::array<double, 9>>> meshes;
  for (const std::string scale : {"1", "1000", "0.001"}) {
    Rig rig(scale + " * (length(x, y, z) - 20.3)");
    rig.Apply({Dig(Sphere{{20, 0, 0}, 6})});
    const Surface surface = rig.MeshAround({0, 0, 0}, 25);
    const auto in_pit = [](glm::dvec3 p) { return 6 - glm::distance(p, {20, 0, 0}); };
    const auto in_ball = [](glm::dvec3 p) { return glm::length(p) - 20.3; };
    EXPECT_LT(surface.Worst([&](glm::dvec3 p) { return std::max(in_ball(p), in_pit(p)); }), kTrue);
    for (std::size_t i = 0; i < surface.points.size(); ++i) {
      const glm::dvec3 p = surface.points[i];
      if (std::abs(in_ball(p) - in_pit(p)) < kTrue) continue;
      const glm::dvec3 normal = in_ball(p) > in_pit(p) ? p : glm::dvec3(20, 0, 0) - p;
      ASSERT_GT(glm::dot(surface.normals[i], glm::normalize(normal)), 0.999) << scale;
    }
    meshes.push_back(surface.Canonical());
  }
  EXPECT_TRUE(meshes[0] == meshes[1] && meshes[0] == meshes[2]);
}

TEST(Transvoxel, HeightmapRampsHaveNoTerraces) {
  const Files files = {{"ramp.png", MakePng16(40, 8, [](int x, int) { return 40000 + 100 * x; })}};
  for (const double slope : {0.01, 10.0}) {
    const std::string unit = std::to_string(slope * 4 / 100);
    Rig rig("y - heightmap('ramp.png', 4, " + unit + ") + 41200 * " + unit, "", files);
    const Surface surface = rig.Mesh(ChunksIn({{32, -32, 0}, {63, 31, 0}}));
    const glm::dvec3 normal = glm::normalize(glm::dvec3(-slope, 1, 0));
    EXPECT_LT(
        surface.Worst([&](glm::dvec3 p) { return glm::dot(p - glm::dvec3(48, 0, 0), normal); }),
        1.0 / 200);
    for (const glm::dvec3& n : surface.normals) ASSERT_GT(glm::dot(n, normal), 0.9999);
  }
}

TEST(Transvoxel, ACliffInAHeightmapIsTrue) {
  Rig rig("y - heightmap('cliff.png', 1, 1)", "",
          {{"cliff.png", MakePng16(32, 4, [](int x, int) { return x < 16 ? 0 : 60000; })}});
  const Field& field = rig.world.definition().field;
  const Surface surface = rig.Mesh(ChunksIn({{0, 900, 0}, {0, 900, 0}}));
  ASSERT_FALSE(surface.points.empty());
  for (const glm::dvec3& p : surface.points) {
    ASSERT_GT(field.At(PositionAt(p - glm::dvec3(kTrue, 0, 0))), 0);
    ASSERT_LT(field.At(PositionAt(p + glm::dvec3(kTrue, 0, 0))), 0);
  }
}

// The level-1 chunk at the origin and its 26 neighbours, of which those across `faces` are split.
std::vector<ChunkSpec> AroundOneChunk(std::uint32_t faces) {
  const auto way = [](int face) {
    glm::ivec3 offset(0);
    offset[face / 2] = face % 2 * 2 - 1;
    return offset;
  };
  KeySet split;
  for (int face = 0; face < 6; ++face) {
    if (faces >> face & 1) split.insert({1, way(face)});
  }
  std::vector<ChunkSpec> specs;
  for (ChunkSpec spec : ChunksIn({glm::dvec3(-1), glm::dvec3(65)}, 1)) {
    if (split.contains(spec.key)) {
      for (int i = 0; i < 8; ++i) specs.push_back({spec.key.Child(i)});
      continue;
    }
    for (int face = 0; face < 6; ++face) {
      if (split.contains(spec.key.Neighbour(way(face)))) spec.seams |= 1U << face;
    }
    specs.push_back(spec);
  }
  return specs;
}

TEST(Transvoxel, ASphereIsClosedAndHasNoWallsUnderAllSetsOfTransitionFaces) {
  // Off centre, so that it crosses some of the chunk's edges as well as all its faces.
  const glm::dvec3 center(27.3, 35.1, 37.6);
  Rig rig("length(x - 27.3, y - 35.1, z - 37.6) - 40");
  for (std::uint32_t faces = 0; faces < 64; ++faces) {
    const Surface surface = rig.Mesh(AroundOneChunk(faces));
    ASSERT_EQ(surface.OpenEdges(), 0) << faces;
    EXPECT_NEAR(surface.Volume() / (4.0 / 3 * std::numbers::pi * 64000), 1, 0.003);
    EXPECT_LT(surface.Worst([&](glm::dvec3 p) { return glm::distance(p, center) - 40; }), 0.05);
    double askew = 0;
    for (std::size_t i = 0; i < surface.triangles.size(); ++i) {
      const glm::dvec3 area = surface.AreaVector(i);
      const glm::dvec3 outward = glm::normalize(surface.Centroid(i) - center);
      if (glm::dot(area, outward) < 0.8 * glm::length(area)) askew += glm::length(area);
    }
    EXPECT_LT(askew, 0.5) << "square metres of 20,106, with faces " << faces;
  }
}

TEST(Transvoxel, StaticIsClosedUnderTransitions) {
  // Noise finer than the cells reaches every case of both tables, and overflows 16-bit indices.
  Rig rig("max(value3(0.7, 1) - 0.5, abs(x - 32) - 36, abs(y - 32) - 36, abs(z - 32) - 36)");
  for (const std::uint32_t faces : {0b000001, 0b101010, 0b111111}) {
    EXPECT_EQ(rig.Mesh(AroundOneChunk(faces)).OpenEdges(), 0) << faces;
  }
}

// The model asks only which sphere came last.
TEST(Transvoxel, AHundredThousandSpheresInOnePlaceGiveTheRightSurface) {
  Random random(1);
  std::vector<Brush> brushes(100'000);
  for (Brush& brush : brushes) {
    brush = {static_cast<BrushOp>(random.Below(2)),
             Sphere{random.Point(32) + 32.0, random.Between(1, 4)}};
  }
  const auto is_solid = [&](glm::dvec3 point) {
    for (auto brush = brushes.rbegin(); brush != brushes.rend(); ++brush) {
      const Sphere& sphere = std::get<Sphere>(brush->shape);
      if (glm::distance(point, sphere.center) < sphere.radius) return brush->op == BrushOp::kAdd;
    }
    return false;
  };
  Rig rig("1", "cell_size = 0.5");
  rig.Apply(brushes);
  EXPECT_EQ(rig.MeshView({{0, 0, 0}, 400, 1}).OpenEdges(), 0);
  const ChunkKey key{0, {1, 2, 1}};
  const auto order = rig.Fetch({{key}});
  const Surface surface = rig.Mesh({{key}});
  for (int i = 0; i < 150; ++i) {
    const glm::ivec3 p(random.Below(33), random.Below(33), random.Below(33));
    ASSERT_EQ(order->chunk(0).mesh().signs[p.z * 33 + p.x] >> p.y & 1,
              is_solid(glm::dvec3(key.origin() + p) * 0.5));
    const glm::dvec3 vertex = surface.points[random.Below(surface.points.size())];
    const glm::dvec3 along = glm::sign(glm::fract(vertex * 2.0)) * (0.5 / 512);
    const bool by_a_corner = std::abs(glm::length(glm::fract(vertex * 2.0)) - 0.5) > 0.495;
    ASSERT_TRUE(by_a_corner || is_solid(vertex - along) != is_solid(vertex + along));
  }
}

TEST(Transvoxel, MarchingCubesIsTheSameWithoutTransitions) {
  const std::string field = "y - 30 * simplex3(40, 3)";
  const std::vector<ChunkSpec> specs = ChunksIn({{-40, 0, -40}, {40, 30, 40}});
  Rig plain(field, "mesher = 'marching_cubes'");
  EXPECT_EQ(plain.Hashes(specs), Rig(field).Hashes(specs));
  EXPECT_EQ(plain.MeshView({{0, 20, 0}, 300, 1}).OpenEdgesWithin({0, 20, 0}, 300), 0);
}

}  // namespace
}  // namespace karst::test
