// What shifts, jumps, curves, slopes and cellular noises mean. field_test.cc compares the back
// ends.
#include <fmt/format.h>

#include <numbers>

#include "server/expression/parser.h"
#include "server/field/probes.h"
#include "tests/support/expect.h"
#include "tests/support/property.h"
#include "tests/support/terrain/expressions.h"

namespace karst::test {
namespace {

Field FieldOf(const std::string& text, const std::string& settings = "") {
  return WorldOfAny(text, settings)->field;
}

double ValueOf(const Field& field, Metres point) {
  return field.At(PositionAt(point / field.cell_size()));
}

// One that a Position can hold exactly, with cells of a metre or half of one.
Metres ExactPoint(Random& random, double reach) {
  return glm::round(random.Point(reach) * 1024.0) / 1024.0;
}

RC_GTEST_PROP(Functions, AShiftGivesTheValueAtTheMovedPoint, (std::uint64_t seed)) {
  Random random(seed);
  const std::string text = AnyExpression(random, 2);
  const Field plain = FieldOf(text, "cell_size = 0.5");
  const Field shifted =
      FieldOf("v = " + text + "\nshift(v, z / 4, -2.5, 3 * (y > 0) - x / 2)", "cell_size = 0.5");
  for (int i = 0; i < 20; ++i) {
    const Metres p = ExactPoint(random, i % 2 == 0 ? 90 : 2e7);
    const Metres by(p.z / 4, -2.5, (p.y > 0 ? 3 : 0) - p.x / 2);
    RC_ASSERT(ValueOf(shifted, p) == ValueOf(plain, p + by));
  }
}

TEST(Functions, AnInnerShiftsOffsetsAreThoseAtTheMovedPoint) {
  EXPECT_EQ(ValueOf(FieldOf("shift(shift(x, z, 0, 0), 100, 0, x)"), {3, 0, 20}), 103 + 23);
  EXPECT_EQ(ValueOf(FieldOf("shift(y, 0, y, 0) + y"), {0, 5, 0}), 15);
}

TEST(Functions, AShiftKeepsWhatDoesNotDependOnHeightInItsColumn) {
  EXPECT_FALSE(FieldOf("shift(value2(9, 1), z, y, 4)").tape().steps.back().uses_y);
  EXPECT_TRUE(FieldOf("shift(value2(9, 1), y, 0, 4)").tape().steps.back().uses_y);
}

TEST(Functions, AShiftMayLeadAnywhere) {
  const std::vector<Position> points(3, PositionAt({5, 1e6, -9}));
  for (const char* by : {"1e30", "-1e30", "exp(y) * exp(y)", "exp(y) * exp(y) * 0"}) {
    for (const char* of : {"simplex3(9, 2)", "cellular2(9, 1)", "heightmap('waves.r32')"}) {
      const Field field = FieldOf(fmt::format("shift({0}, {1}, {1}, {1})", of, by));
      const float value = field.At(points[0]);
      EXPECT_TRUE(field.Over({{5, 1e6, -9}, {6, 1e6, -8}}).Contains(value)) << of << by;
      EXPECT_EQ(Probes(field).At(points)[0], value) << of << by;
    }
  }
}

TEST(Functions, TheyWorkOnCallsThatTheWorldDefines) {
  const Field baked = FieldOf(
      "curve(shift(heightmap('waves.r32'), 9 * value2(30, 1), 0, 1), "
      "-6, 0, 0, 2, 6, 9)");
  Compiler compiler({});
  compiler.DefineCall("eroded", baked);
  const Metres p(7, 0, 11);
  EXPECT_EQ(ValueOf(compiler.Compile("shift(eroded(), 2, 0, -3)"), p), ValueOf(baked, {9, 0, 8}));
  const double rise = std::hypot(ValueOf(baked, {8, 0, 11}) - ValueOf(baked, {6, 0, 11}),
                                 ValueOf(baked, {7, 0, 12}) - ValueOf(baked, {7, 0, 10}));
  EXPECT_GT(rise, 0.1);
  EXPECT_NEAR(ValueOf(compiler.Compile("slope(eroded(), 2)"), p), glm::degrees(std::atan(rise / 2)),
              1e-3);
}

TEST(Functions, FloorAndModAreAsInGlsl) {
  for (const auto& [text, expected] :
       std::vector<std::pair<std::string, double>>{{"floor(x)", 7},
                                                   {"floor(-x)", -8},
                                                   {"floor(y)", -6},
                                                   {"floor(-2.5) + mod(-1, 3)", -1},
                                                   {"mod(x, 2)", 1.5},
                                                   {"mod(-x, 2)", 0.5},
                                                   {"mod(x, -2)", -0.5},
                                                   {"mod(y, 3)", 0},
                                                   {"mod(x, y + 6)", 0},
                                                   {"mod(z, 0.75)", 0.125},
                                                   {"floor(z) - 6e7", 0}}) {
    EXPECT_EQ(ValueOf(FieldOf(text), {7.5, -6, 6e7 + 0.125}), expected) << text;
  }
}

// Terraces that repeat are made so, and a disagreement would be a spike in the ground.
TEST(Functions, FloorAndModJumpTogether) {
  const Field field = FieldOf(
      "h = x * (1e-3 * (z > 0))\n"
      "a = exp(h / 100) * 2.1\n"  // Every float round 3 * 0.7 and 4 * 0.7 comes up.
      "0.7 * floor(a / 0.7) + mod(a, 0.7) - a");
  for (const double middle : {0.0, 1e5 * std::log(4.0 / 3)}) {
    for (int i = -200; i < 200; ++i)
      ASSERT_NEAR(ValueOf(field, {middle + i * 1e-3, 0, 1}), 0, 1e-6) << i;
  }
}

TEST(Functions, ExpIsAsInTheLibraryAsFarAsFloatsGo) {
  const Field field = FieldOf("exp(x)");
  for (double x = -87; x <= 88; x += 1.0 / 64)
    ASSERT_NEAR(ValueOf(field, {x, 0, 0}) / std::exp(x), 1, 2e-7) << x;
  EXPECT_EQ(ValueOf(field, {0, 0, 0}), 1);
  EXPECT_EQ(ValueOf(field, {-1e6, 0, 0}), 0);
  EXPECT_EQ(ValueOf(field, {1e6, 0, 0}), ValueOf(field, {88, 0, 0}));
}

TEST(Functions, Atan2IsAsInTheLibraryToTheLastDigitsOfADouble) {
  Random random(1);
  std::vector<Metres> points = {{0, 0, 0}, {-1, 0, 0}, {0, 0, -1},
                                {0, 0, 1}, {2, 0, 2},  {-2, 0, -2}};
  for (int i = 0; i < 500; ++i) points.push_back(ExactPoint(random, i % 2 == 0 ? 9 : 6e7));
  for (const Metres& p : points) {
    const std::string error = fmt::format("atan2(z, x) - {:.17g}", std::atan2(p.z, p.x));
    ASSERT_NEAR(ValueOf(FieldOf(error), p), 0, 1e-14) << p.x << ' ' << p.z;
  }
}

RC_GTEST_PROP(Functions, ACurveGoesSmoothlyThroughItsPointsAndStaysBetweenThem,
              (std::uint64_t seed)) {
  Random random(seed);
  std::vector<glm::dvec2> points = {{-30, 4}};
  std::string text = "curve(x, -30, 4";
  for (int left = 1 + random.Below(9); left > 0; --left) {
    points.push_back(points.back() + glm::dvec2(1 + random.Below(20), random.Below(9) - 3));
    text += fmt::format(", {}, {}", points.back().x, points.back().y);
  }
  const Field field = FieldOf(text + ")");
  const auto at = [&](double x) { return ValueOf(field, {x, 0, 0}); };
  RC_ASSERT(at(-1e6) == 4);
  RC_ASSERT(at(1e6) == points.back().y);
  for (std::size_t i = 1; i < points.size(); ++i) {
    const glm::dvec2 from = points[i - 1];
    const glm::dvec2 to = points[i];
    RC_ASSERT(std::abs(at(to.x) - to.y) < 1e-9);
    double last = from.y;
    for (int k = 1; k <= 16; ++k) {
      const double y = at(glm::mix(from.x, to.x, k / 16.0));
      RC_ASSERT(std::abs(y - last) + std::abs(to.y - y) < std::abs(to.y - last) + 1e-5);
      last = y;
    }
    constexpr double kAside = 1.0 / 512;
    const double bend = (at(from.x + kAside) + at(from.x - kAside) - 2 * from.y) / kAside;
    RC_ASSERT(i == 1 || std::abs(bend) < 0.1);
  }
}

TEST(Functions, ACurveThroughPointsInLineIsStraightEvenFarAway) {
  const Field field = FieldOf("curve(x, 6e6, 6e6, 6e6 + 1, 6e6 + 2, 6e6 + 9, 6e6 + 18) - 6e6");
  for (const double x : {0.25, 1.0, 3.125, 8.5})
    EXPECT_NEAR(ValueOf(field, {6e6 + x, 0, 0}), 2 * x, 1e-6);
  EXPECT_EQ(ValueOf(FieldOf("curve(1, 0, 0, 4, 8) + curve(x, 0, 5, 1, 5)"), {}), 7);
}

TEST(Functions, ASlopeIsInDegreesAndAsGoodFarAway) {
  for (const double far : {0.0, 6e6}) {
    const auto slope = [&](const std::string& call) {
      return ValueOf(FieldOf(call, "cell_size = 0.1"), {far + 30, 7, far - 40});
    };
    EXPECT_EQ(slope("slope(12 + y)"), 0);
    EXPECT_NEAR(slope("slope(0.6 * x - 0.8 * z)"), 45, 1e-4);
    EXPECT_NEAR(slope(fmt::format("slope(sqrt(3) * length(x - {0}, z - {0}))", far)), 60, 1e-3);
    // Across a whole wave, only the ramp under it is left.
    EXPECT_NEAR(slope("slope(x + 9 * sin(z), 8 * atan2(1, 1))"), 45, 1e-3);
  }
}

// Such a distance falls by a metre a metre, all the way to a point, of which each cell has one.
TEST(Functions, CellularNoiseIsTheDistanceToTheNearestOfScatteredPoints) {
  for (const char* text : {"16 * cellular2(16, 1)", "16 * cellular3(16, 1)"}) {
    const Field field = FieldOf(text);
    Random random(1);
    int arrived = 0;
    for (int i = 0; i < 1000; ++i) {
      const Metres p = ExactPoint(random, i % 2 == 0 ? 999 : 6e7);
      const double distance = ValueOf(field, p);
      const Metres step = ExactPoint(random, 3);
      ASSERT_LE(std::abs(ValueOf(field, p + step) - distance), glm::length(step) + 1e-4) << text;
      const auto rise = [&](Metres by) { return ValueOf(field, p + by) - ValueOf(field, p - by); };
      const Metres away =
          32.0 * Metres(rise({0x1p-6, 0, 0}), rise({0, 0x1p-6, 0}), rise({0, 0, 0x1p-6}));
      arrived += ValueOf(field, p - away * distance) < 0.01 ? 1 : 0;
    }
    EXPECT_GT(arrived, 970) << text;
  }
}

RC_GTEST_PROP(Functions, BoundsHoldForAnyExpression, (std::uint64_t seed)) {
  Random random(seed);
  for (const std::string_view call : kCalls) {
    // The noise and the height give it bounds on stretches of a column.
    const std::string text = AnyExpression(random, random.Below(3), call) +
                             (random.Below(2) == 0 ? "" : " + y * value3(9, 1)");
    const Field field = FieldOf(text, "cell_size = 0.7");
    for (int round = 0; round < 8; ++round) {
      const glm::dvec3 corner = glm::round(random.Point(round % 4 == 3 ? 6e7 : 90));
      const Aabb box{corner, corner + glm::round(glm::abs(random.Point(1 << round)))};
      std::array<PositionLanes, 1> bottoms, points, tops;
      for (int i = 0; i < kLanes; ++i) {
        const glm::dvec3 p = i < 8 ? box.Corner(i) : box.center() + box.size() * random.Point(0.5);
        points[0].Set(i, PositionAt(p));
        bottoms[0].Set(i, PositionAt({p.x, random.Between(box.min.y, p.y), p.z}));
        tops[0].Set(i, PositionAt({p.x, random.Between(p.y, box.max.y), p.z}));
      }
      const Interval bounds = field.Over(box);
      Probes probes(field, WidestVectors(), box);
      const Lanes<float> values = probes.At(points)[0];
      for (int i = 0; i < kLanes; ++i) {
        if (values[i] != field.At(points[0][i]) || !bounds.Contains(values[i])) RC_FAIL(text);
      }
      if (!probes.has_bounds()) continue;
      const auto [least, greatest] = probes.Over(bottoms, tops);
      for (int i = 0; i < kLanes; ++i) {
        if (!(least[0][i] <= values[i] && values[i] <= greatest[0][i])) RC_FAIL(text);
      }
    }
  }
}

TEST(Functions, BoundsAreTight) {
  const Aabb box{{41, 1, 90}, {45, 5, 94}};
  for (const auto& [text, most] : std::vector<std::pair<std::string, double>>{
           {"floor(x / 10)", 1e-5},
           {"mod(x, 10)", 4.001},
           {"mod(x * 1000, 10)", 10.001},
           {"exp(-y)", 0.362},
           {"atan2(z, x)", 0.053},
           {"atan2(y - 3, -x)", 6.284},
           {"curve(x, 0, 0, 40, 1, 50, 2, 60, 90)", 0.4},
           {"curve(x * 99 - 4200, 0, 0, 1, 9, 2, 0, 3, 9, 4, 0)", 9.001},
           {"cellular2(100, 1)", 0.057},
           {"cellular3(100, 1)", 0.07},
           {"shift(simplex2(900, 4), 200 * value2(2000, 2), 0, 1e6)", 0.05},
           {"shift(heightmap('waves.r32', 100, 1), 200 * value2(2000, 2), 0, 7)", 0.5},
           {"slope(x * z)", 90.001},
           {"slope(x, 100)", 4.7}}) {
    const Interval bounds = FieldOf(text).Over(box);
    EXPECT_LT(bounds.hi - bounds.lo, most) << text;
  }
}

TEST(Functions, AWorldsOwnNamesKeepTheirMeaning) {
  for (const char* name : {"shift", "floor", "mod", "exp", "atan2", "curve", "slope", "cellular2",
                           "cellular3", "eroded", "drainage", "sediment"}) {
    const Field variable = FieldOf(fmt::format("{0} = x + 1\n{0} * floor({0} / 2)", name));
    EXPECT_EQ(ValueOf(variable, {4, 0, 0}), 10) << name;
    const auto world = MakeWorld(
        "y", fmt::format("material = '{0}'\nmaterials = [{{name = 'a', color = '#000000'}}, "
                         "{{name = '{0}', color = '#000000'}}]",
                         name));
    EXPECT_EQ(ValueOf(world->material, {}), 2) << name;
  }
}

TEST(Functions, MistakesAreNamed) {
  for (const auto& [text, reason] : std::vector<std::pair<std::string, std::string>>{
           {"shift(x, 1, 2)", "2:1: shift(v, dx, dy, dz) cannot take 3 arguments"},
           {"shift('a', 1, 2, 3)", "2:7: expected a number here"},
           {"mod(x, 0)", "2:8: division by zero"},
           {"exp(1000)", "2:1: this number is too large"},
           {"curve(x, 0, 1)", "cannot take 3 arguments"},
           {"curve(x, 0, 1, 2, 3, 4)", "2:22: this point of the curve has an x, but no y"},
           {"curve(x, 0, 1, 2, z)", "2:19: a curve's y must be a constant"},
           {"curve(x, 5, 1, 5, 3)", "2:16: a curve's x must rise from point to point"},
           {"slope(x, 0)", "2:10: the width must be from"},
           {"slope(slope(value2(90, 9) + perlin2(90, 9)))", "octaves in all"},
           {"slope(slope(slope(slope(slope(slope(slope(x * z)))))))", "too large"},
           {"y - eroded()", "2:5: eroded() needs an [erosion] table"},
           {"drainage()", "drainage() needs an [erosion] table"},
           {"sediment()", "sediment() needs an [erosion] table"},
           {"erroded()", "did you mean \"eroded\"?"}}) {
    EXPECT_THAT(ErrorOf([&] { MakeWorld(text); }), HasSubstr(reason));
  }
}

}  // namespace
}  // namespace karst::test
