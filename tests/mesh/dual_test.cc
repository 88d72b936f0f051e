// What is particular to the dual meshers, to midpoints and to simplification.
#include <set>

#include "tests/support/expect.h"
#include "tests/support/physics/physics_rig.h"
#include "tests/support/terrain/meshers.h"

namespace karst::test {
namespace {

constexpr char kDual[] = "mesher = 'dual_contouring'";

TEST(DualContouring, ARotatedBoxKeepsItsVolumeFacesAndCreases) {
  Random random(1);
  Rig rig("1", kDual);
  const glm::dvec3 half(14, 9, 11);
  for (int round = 0; round < 12; ++round) {
    const Metres center = random.Point(3);
    const glm::dquat turn = round == 0 ? glm::dquat(1, 0, 0, 0) : random.Rotation();
    rig.Apply({Dig(Sphere{{}, 999}), Add(Box{center, half, turn})});
    const Surface surface = rig.MeshAround({}, 30);
    EXPECT_EQ(surface.OpenEdges(), 0);
    EXPECT_NEAR(surface.Volume() / (8 * half.x * half.y * half.z), 1, 0.002);
    int strays = 0;
    int smeared = 0;
    for (std::size_t i = 0; i < surface.points.size(); ++i) {
      const glm::dvec3 beyond = glm::abs(glm::inverse(turn) * (surface.points[i] - center)) - half;
      if (std::abs(std::max({beyond.x, beyond.y, beyond.z})) > 0.05) {
        ++strays;
        EXPECT_LT(glm::length(beyond), 3) << "away from the corners";
      }
      const glm::dvec3 normal = glm::abs(glm::inverse(turn) * surface.normals[i]);
      if (std::max({normal.x, normal.y, normal.z}) < 0.999) ++smeared;
    }
    EXPECT_LE(strays, 24);
    EXPECT_EQ(smeared, 0);
  }
}

// A cell that has a vertex has just that one, so a vertex that left its cell would share another's,
// or stand in one whose corners all agree.
TEST(DualContouring, NoVertexLeavesItsCell) {
  for (const std::string field :
       {"length(x - 0.3, y - 0.2, z - 0.1) - 0.75", "length(x, y, z) - 0.75",
        "max(abs(y - 0.1) - 0.02 * x, length(x, y, z) - 25)"}) {
    Rig rig(field, kDual);
    const Surface surface = rig.MeshAround({}, 30);
    ASSERT_FALSE(surface.points.empty());
    EXPECT_EQ(surface.OpenEdges(), 0);
    std::map<std::array<double, 3>, glm::dvec3> vertex_of_cell;
    for (const glm::dvec3& point : surface.points) {
      const glm::dvec3 cell = glm::floor(point);
      ASSERT_EQ(vertex_of_cell.try_emplace({cell.x, cell.y, cell.z}, point).first->second, point);
      int solid = 0;
      for (int i = 0; i < 8; ++i)
        solid += IsSolid(rig.world.snapshot(), Aabb{cell, cell + 1.0}.Corner(i));
      ASSERT_TRUE(solid > 0 && solid < 8) << field;
    }
  }
}

// Ground that is a height field has no overhang, so every triangle must face up.
int FacingDown(const Surface& surface) {
  int count = 0;
  for (std::size_t i = 0; i < surface.triangles.size(); ++i)
    count += surface.AreaVector(i).y < 0 ? 1 : 0;
  return count;
}

TEST(DualContouring, NoTriangleFacesDownAtTheFootOfARamp) {
  const std::string settings = std::string("cell_size = 0.5\n") + kDual;
  Rig straight("y - max(0, 0.8 * x + 0.6 * z)", settings);
  const Surface ramp = straight.MeshAround({}, 31);
  EXPECT_EQ(FacingDown(ramp), 0);
  const auto above = [](Metres p) { return p.y - std::max(0.0, 0.8 * p.x + 0.6 * p.z); };
  EXPECT_LT(ramp.Worst(above), 0.025);

  // Round ramps meet the lattice at every angle and offset, and this one steepens as it goes round.
  for (const std::string ground : {"0", "0.01", "0.21", "0.49"}) {
    Rig rig("r = length(x - 0.13, z - 0.29)\ny - " + ground +
                " - (1 + x / 50) * max(0, abs(r - 20) - 8)",
            settings);
    const Surface surface = rig.Mesh(ChunksIn({{-64, -1, -64}, {63, 31, 63}}));
    EXPECT_GT(surface.triangles.size(), 30'000);
    EXPECT_EQ(FacingDown(surface), 0) << ground;
  }
}

TEST(DualContouring, NoTriangleFacesDownAtTheFootOfABuiltRamp) {
  Rig rig("y", std::string("cell_size = 0.5\n") + kDual);
  Random random(1);
  for (int round = 0; round < 40; ++round) {
    const double ground = round % 2 == 0 ? 0 : random.Between(0, 0.5);
    const glm::dquat turn = glm::angleAxis(random.Between(0, 6.3), glm::dvec3(0, 1, 0)) *
                            glm::angleAxis(random.Between(0.2, 1), glm::dvec3(0, 0, 1));
    rig.Apply({Add(Box{{0, -99, 0}, {99, 99 + ground, 99}}),
               Dig(Box{{0, 99, 0}, {99, 99 - ground, 99}}),
               Add(Box{random.Point(1) + turn * Metres(0, -60, 0), {60, 60, 60}, turn})});
    const Surface surface = rig.MeshAround({}, 31);
    EXPECT_GT(surface.triangles.size(), 8000);
    EXPECT_EQ(FacingDown(surface), 0) << round;
  }
}

TEST(DualMeshers, StaticIsClosedInAnyBalancedOctree) {
  Rig rig("max(value3(1.7, 1) - 0.4, length(x, y, z) - 45)", "mesher = 'surface_nets'");
  Random random(2);
  for (int round = 0; round < 6; ++round) {
    const View view{glm::normalize(random.Point(1)) * random.Between(70, 130), 400, 1};
    const Surface surface = rig.MeshView(view);
    EXPECT_GT(surface.triangles.size(), 1000);
    EXPECT_EQ(surface.OpenEdges(), 0);
  }
}

TEST(DualMeshers, BlocksFillExactlyTheSolidPointsAndAreFlatShaded) {
  Rig rig("length(x, y, z) - 9.5", "mesher = 'blocky'");
  int solid = 0;
  for (int i = 0; i < 21 * 21 * 21; ++i) {
    solid +=
        IsSolid(rig.world.snapshot(), glm::dvec3(glm::ivec3(i % 21, i / 21 % 21, i / 441) - 10));
  }
  const Surface surface = rig.MeshAround({}, 12);
  EXPECT_NEAR(surface.Volume(), solid, 1e-6);
  for (std::size_t i = 0; i < surface.triangles.size(); ++i) {
    for (const std::uint32_t v : surface.triangles[i]) {
      ASSERT_GT(glm::dot(surface.normals[v], glm::normalize(surface.AreaVector(i))), 0.9999);
    }
  }
}

TEST(Midpoint, VerticesHalveTheirEdgesAndFacetsAreFlat) {
  const Surface surface =
      Rig("length(x, y, z) - 9.3", "mesher = 'marching_cubes'\nmidpoint = true").MeshAround({}, 12);
  EXPECT_EQ(surface.Worst([](glm::dvec3 p) { return glm::length(glm::fract(p)) - 0.5; }), 0);
  for (std::size_t i = 0; i < surface.triangles.size(); ++i) {
    ASSERT_GT(
        glm::dot(surface.normals[surface.triangles[i][0]], glm::normalize(surface.AreaVector(i))),
        0.999);
  }
}

TEST(Simplify, KeepsMaterialBordersCreasesAndShapeWithFarFewerTriangles) {
  for (const std::string mesher : {"", kDual}) {
    const auto mesh = [&](const std::string& settings) {
      Rig rig("length(x, y, z) - 25", mesher + settings);
      rig.Apply(
          {{BrushOp::kPaint, Sphere{{25, 0, 0}, 9}, 0, 4}, Dig(Box{{0, 25, 0}, {30, 10.3, 30}})});
      return rig.MeshAround({}, 31);
    };
    const auto borders = [](const Surface& surface) {
      Surface part = surface;
      std::erase_if(part.triangles, [&](const auto& t) {
        return std::set{surface.materials[t[0]], surface.materials[t[1]], surface.materials[t[2]]}
                   .size() == 1;
      });
      return part.Canonical();
    };
    const Surface full = mesh("");
    const Surface simple = mesh("\nsimplify = 0.1");
    EXPECT_LT(simple.triangles.size(), full.triangles.size() / 3);
    EXPECT_FALSE(borders(full).empty());
    EXPECT_TRUE(borders(simple) == borders(full));
    for (std::size_t i = 0; i < simple.triangles.size(); ++i) {
      const glm::dvec3 p = simple.Centroid(i);
      const bool at_rim = p.y > 13 && glm::length(p) > 23.5;
      ASSERT_NEAR(std::max(glm::length(p) - 25, p.y - 14.7), 0, at_rim ? 0.45 : 0.25);
    }
  }
}

class Footing : public testing::TestWithParam<MesherCase> {};

TEST_P(Footing, APlayerWalksAndABallRestsOnEveryMesh) {
  PhysicsRig rig("y - 4 * simplex2(80, 2)", "cell_size = 0.5\n" + GetParam().settings);
  const PlayerState& player = rig.Stand({0, 4, 0});
  const BodyState& ball = rig.simulation.body(rig.simulation.AddBody(
      {.shape = {BodyShape::Kind::kSphere, glm::dvec3(0.4)}, .position = {0, 6, 9}}, 5));
  rig.simulation.SetIntent(player.id, {.move = {1, 0, 0.3}});
  const auto height = [&](Metres p) { return p.y - GroundAt(rig.world.snapshot(), p.x, p.z).y; };
  rig.Run(10, [&] { ASSERT_NEAR(height(player.feet), 0, 0.9); });
  EXPECT_GT(player.feet.x, 30);
  EXPECT_NEAR(height(ball.position), 0.4, 0.45);
}

INSTANTIATE_TEST_SUITE_P(Meshers, Footing, EveryMesher(), MesherName);

}  // namespace
}  // namespace karst::test
