#include <numbers>

#include "server/world/raycast.h"
#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

using std::numbers::pi;
using Kind = Tube::Kind;

Metres Bezier(std::vector<Metres> p, double t) {
  for (; p.size() > 1; p.pop_back()) {
    for (std::size_t i = 0; i + 1 < p.size(); ++i) p[i] = glm::mix(p[i], p[i + 1], t);
  }
  return p[0];
}

double LengthOf(const std::vector<Metres>& control) {
  double length = 0;
  for (int i = 0; i < 1000; ++i) {
    length += glm::distance(Bezier(control, i / 1000.0), Bezier(control, (i + 1) / 1000.0));
  }
  return length;
}

// A tube that never bends more tightly than its radius has the volume of a straight one.
double TubeVolume(double length, double r) { return pi * r * r * (length + 4 * r / 3); }

std::vector<Metres> Arc(double radius, double turns, double rise) {
  std::vector<Metres> points(25);
  for (int i = 0; i <= 24; ++i) {
    const double angle = 2 * pi * turns * i / 24;
    points[i] = {radius * std::cos(angle), 0.3 + rise * i / 24, radius * std::sin(angle)};
  }
  return points;
}

const std::vector<Metres> kQuadratic = {{-25, 0, 3}, {0, 30, -9}, {25, -4, 8}};
const std::vector<Metres> kCubic = {{-28, 0, 0}, {-10, 30, 10}, {10, -30, -10}, {28, 0, 5}};

TEST(Brushes, EveryShapeHasItsVolume) {
  const glm::dquat turn = glm::angleAxis(0.7, glm::normalize(glm::dvec3(1, 2, 3)));
  const Metres at(0.3, 0.4, -0.2);
  const std::vector<std::pair<Shape, double>> shapes = {
      {Sphere{at, 14}, 4 * pi * 14 * 14 * 14 / 3},
      {Ellipsoid{at, {25, 11, 16}, turn}, 4 * pi * 25 * 11 * 16 / 3},
      {Box{at, {18, 9, 12}, turn}, 8 * 18 * 9 * 12},
      {Cylinder{{-10, 12, 4}, {10, -8, -6}, 11}, pi * 11 * 11 * 30},
      {Tube{Kind::kCapsule, {{-10, 12, 4}, {10, -8, -6}}, 9}, TubeVolume(30, 9)},
      {Tube{Kind::kBezier, kQuadratic, 7}, TubeVolume(LengthOf(kQuadratic), 7)},
      {Tube{Kind::kBezier, kCubic, 7}, TubeVolume(LengthOf(kCubic), 7)},
      {Tube{Kind::kSpline, Arc(24, 0.75, 20), 7}, TubeVolume(std::hypot(36 * pi, 20), 7)},
      {Tube{Kind::kRoad, Arc(24, 0.75, 0), 8}, TubeVolume(36 * pi, 8) / 2}};
  Rig rig("1", "cell_size = 0.5");
  for (const auto& [shape, volume] : shapes) {
    rig.Apply({Dig(Sphere{at, 999}), Add(shape)});
    const Surface surface = rig.MeshAround(at, 80);
    EXPECT_EQ(surface.OpenEdges(), 0);
    EXPECT_NEAR(surface.Volume() / volume, 1, 0.006) << rig.world.snapshot().revision() / 2;
  }
}

TEST(Brushes, ABezierTubeKeepsItsTrueDistanceEvenRoundTightBends) {
  Rig rig("1");
  const std::vector<Metres> loop = {{-10, 0, 0}, {30, 25, 2}, {-30, 25, -2}, {10, 0, 0}};
  for (const std::vector<Metres>& control : {kCubic, loop}) {
    rig.Apply({Dig(Sphere{{}, 999}), Add(Tube{Kind::kBezier, control, 5})});
    std::vector<Metres> curve(1501);
    for (int i = 0; i <= 1500; ++i) curve[i] = Bezier(control, i / 1500.0);
    const Surface surface = rig.MeshAround({}, 40);
    for (std::size_t i = 0; i < surface.points.size(); i += 7) {
      double nearest = INFINITY;
      for (const Metres& c : curve)
        nearest = std::min(nearest, glm::distance(surface.points[i], c));
      ASSERT_NEAR(nearest, 5, 1.0 / 64);
    }
  }
}

TEST(Brushes, AClimbingRoadIsLevelAcrossAndHasNoRidgeOrGap) {
  World world(MakeWorld("y + 50"));
  ApplyBrushes(world, {Add(Tube{Kind::kRoad, Arc(30, 0.9, 36), 6})});
  for (int i = 100; i < 1900; ++i) {
    const double angle = 2 * pi * 0.9 * i / 2000;
    const double from_axis = 30 + 5.5 * std::sin(i);
    const Metres above(from_axis * std::cos(angle), 99, from_axis * std::sin(angle));
    ASSERT_NEAR(Raycast(world.snapshot(), above, {0, -1, 0}, 999)->point.y, 0.3 + 36 * i / 2000.0,
                0.02);
  }
}

TEST(Brushes, ALongSplineCostsOnlyTheChunksThatItPassesThrough) {
  Rig rig("1");
  const std::vector<ChunkSpec> block = ChunksIn({glm::dvec3(0), glm::dvec3(12 * 32 - 1)});
  rig.Apply({Add(Tube{Kind::kSpline, {{0, 0, 0}, {150, 210, 190}, {380, 380, 380}}, 2})});
  rig.Fetch(block);
  EXPECT_LT(rig.scheduler.stats().meshed, 60);
  const auto touched = [&](const ChunkSpec& spec) {
    return VersionOf(rig.world.snapshot(), spec).stamp > 0;
  };
  EXPECT_LT(std::ranges::count_if(block, touched), 120) << "of 1,728";
}

TEST(Brushes, DegenerateCurvesGiveSensibleShapes) {
  const Metres a(0.2, 0.1, 0.3);
  const Metres b(20.2, 0.1, 0.3);
  const Metres middle = (a + b) / 2.0;
  Rig rig("1", "cell_size = 0.5");
  for (const auto& [tube, volume] : std::vector<std::pair<Tube, double>>{
           {{Kind::kCapsule, {a, a}, 5}, TubeVolume(0, 5)},
           {{Kind::kBezier, {a, a, a, a}, 5}, TubeVolume(0, 5)},
           {{Kind::kBezier, {a, a, b, b}, 5}, TubeVolume(20, 5)},
           {{Kind::kBezier, {a, middle, b}, 5}, TubeVolume(20, 5)},
           {{Kind::kBezier, {a, b, a}, 5}, TubeVolume(10, 5)},
           {{Kind::kSpline, {a, a, middle, middle, b}, 5}, TubeVolume(20, 5)},
           {{Kind::kSpline, {a, b, a}, 5}, TubeVolume(20, 5)},
           {{Kind::kRoad, {a, a}, 5}, TubeVolume(0, 5) / 2},
           {{Kind::kRoad, {a, b, a}, 5}, TubeVolume(20, 5) / 2}}) {
    rig.Apply({Dig(Sphere{a, 999}), Add(tube)});
    const Surface surface = rig.MeshAround(middle * 2.0, 36);
    EXPECT_EQ(surface.OpenEdges(), 0);
    EXPECT_NEAR(surface.Volume() / volume, 1, 0.03) << rig.world.snapshot().revision() / 2;
  }
}

TEST(Brushes, ImpossibleShapesAreRefusedByName) {
  const auto error = [](const Brush& brush) { return ErrorOf([&] { CompileBrush(brush, 1); }); };
  EXPECT_THAT(error(Add(Cylinder{{}, {}, 1})), HasSubstr("no length"));
  EXPECT_THAT(error(Add(Box{{}, {1, 1, 1}, {0, 0, 0, 0}})), HasSubstr("box.rotation"));
  EXPECT_THAT(error(Add(Ellipsoid{{}, {1, 1e6, 1}})), HasSubstr("ellipsoid.radii.y is 1000000 m"));
  EXPECT_THAT(error(Add(Tube{Kind::kBezier, Arc(9, 1, 0), 1})), HasSubstr("3 to 4 points, not 25"));
  EXPECT_THAT(error(Add(Tube{Kind::kSpline, std::vector<Metres>(1001), 1})), HasSubstr("not 1001"));
  EXPECT_THAT(error(Add(Tube{Kind::kRoad, {{}, {0, 5, 0}}, 1})),
              HasSubstr("road.points[1] is straight"));
  EXPECT_THAT(error(Add(Tube{Kind::kCapsule, {{}, {6e7, 0, 0}}, 1})), HasSubstr("too long"));
  EXPECT_THAT(error({BrushOp::kAdd, Sphere{{}, 1}, -1}), HasSubstr("blend must be from 0"));
  EXPECT_THAT(error({BrushOp::kAdd, Sphere{{}, 1}, NAN}), HasSubstr("blend must be from 0"));
}

// Evaluated with no culling at all, and against fields of every scale.
RC_GTEST_PROP(Brushes, NoShapeOrBlendChangesAnythingOutsideItsBounds, (std::uint64_t seed)) {
  Random random(seed);
  const Brush brush = random.AnyBrush({}, 5, 10);
  const std::vector<BrushPiece> pieces = CompileBrush(brush, 1);
  for (int i = 0; i < 300; ++i) {
    const BrushPiece& part = pieces[random.Below(pieces.size())];
    glm::dvec3 point = part.bounds.center() + part.bounds.size() * random.Point(0.5);
    const Position inside = PositionAt(point);
    const float d = kernel::PieceDistance(part.piece, inside).value;
    RC_ASSERT(BoundPiece(part.piece, PositionAt(point + random.Point(1)), 1.74).Contains(d));

    const int axis = random.Below(3);
    point[axis] = i % 2 == 0 ? part.bounds.min[axis] : part.bounds.max[axis];
    const float outside = kernel::PieceDistance(part.piece, PositionAt(point)).value;
    const auto field =
        static_cast<float>(random.Between(-1, 1) * std::pow(10, random.Below(7) - 4));
    RC_ASSERT(outside > brush.blend * (brush.op != BrushOp::kPaint));
    RC_ASSERT((kernel::ApplyBrush(field, outside, part.piece, 0) < 0) == (field < 0));
  }
}

TEST(Brushes, ABlendIsARoundFilletWithSmoothNormals) {
  Rig rig("y - 0.5");
  rig.Apply({{BrushOp::kAdd, Box{{-50, 0, 0}, {50.5, 99, 99}}, 8}});
  const Surface surface = rig.Mesh({{}});
  int on_fillet = 0;
  for (std::size_t i = 0; i < surface.points.size(); ++i) {
    const glm::dvec3 to_axis = glm::max(glm::dvec3(8.5, 8.5, 0) - surface.points[i], 0.0);
    ASSERT_NEAR(glm::length(to_axis), 8, 1.0 / 64);
    ASSERT_GT(glm::dot(surface.normals[i], glm::normalize(to_axis)), 0.999);
    on_fillet += to_axis.x > 1 && to_axis.y > 1 ? 1 : 0;
  }
  EXPECT_GT(on_fillet, 200);
}

TEST(Brushes, MaterialsReachMeshesAndRays) {
  Rig rig("h = 0.3\ny - h", "material = 'if(x < -10 + h, sand, grass)'");
  const auto before = rig.MeshAround({}, 31).Canonical();
  rig.Apply({{BrushOp::kPaint, Sphere{{0, 0, -20}, 8}, 0, 5}});
  EXPECT_TRUE(rig.MeshAround({}, 31).Canonical() == before) << "paint moves nothing";
  rig.Apply({{BrushOp::kAdd, Sphere{{20, 0, 0}, 8}, 0, 6},
             {BrushOp::kSubtract, Sphere{{20, 8, 0}, 4}},
             {BrushOp::kSubtract, Sphere{{0, 0, 20}, 6}, 0, 3},
             {BrushOp::kSubtract, Sphere{{0, 0, -20}, 3}}});
  const Surface surface = rig.MeshAround({}, 31);
  for (const auto& [place, material] : std::vector<std::pair<Metres, unsigned>>{{{0, 50, 0}, 1},
                                                                                {{-20, 50, 0}, 4},
                                                                                {{0, 50, -25}, 5},
                                                                                {{0, 50, -20}, 5},
                                                                                {{26, 50, 0}, 6},
                                                                                {{20, 50, 0}, 6},
                                                                                {{0, 50, 20}, 3},
                                                                                {{0, 50, 28}, 1}}) {
    const RayHit hit = *Raycast(rig.world.snapshot(), place, {0, -1, 0}, 99);
    EXPECT_EQ(hit.surface.material, material);
    const auto nearest = std::ranges::min_element(
        surface.points, {}, [&](glm::dvec3 p) { return glm::distance(p, hit.point); });
    EXPECT_EQ(surface.materials[nearest - surface.points.begin()], material);
  }
}

}  // namespace
}  // namespace karst::test
