#include <fmt/format.h>

#include <regex>

#include "embedded/probe.comp.h"
#include "server/field/power.h"
#include "server/field/probes.h"
#include "server/gpu/context.h"
#include "server/gpu/objects.h"
#include "server/kernels/kernels.h"
#include "server/mesh/interface.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/property.h"
#include "tests/support/terrain/expressions.h"
#include "tests/support/terrain/rig.h"
#include "tests/support/terrain/shader_fault.h"

namespace karst::test {
namespace {

const Files& Maps() {
  static const Files files = {{"rough.png", MakePng16(70, 50, [](int x, int y) {
                                 return 30000 + (x * 7919 + y * y * 104729) % 2003 + 300 * x;
                               })}};
  return files;
}

double At(const std::string& field, glm::dvec3 point, const std::string& settings = "") {
  const auto world = MakeWorld(field, settings, Maps());
  return world->field.At(PositionAt(point / world->cell_size));
}

std::vector<std::string> EveryKindOfExpression() {
  std::vector<std::string> fields = {
      "y - 0.01 * heightmap('rough.png', 7.5, 1)",
      "y - heightmap('rough.png', 'scale=0.01 pixel=3x5 x=-90 z=-70.5 filter=monotone')",
      "y - heightmap('rough.png', 'scale=0.01 pixel=4x2 x=-60 filter=linear')",
      "length(x, y, z) - 40 + sin(x / 9) * cos(z / 5 + y)",
      "smin(y - 3, abs(x) - 20, 8) + smax(x, z, 5) / 7",
      "mix(x, z, smoothstep(-30, 30, y)) - clamp(y, -4, 9) + sqrt(x)",
      "pow(value2(40, 2), 1.7) * 9 - pow(x / 50, 3) + 1 / (2 + simplex2(30, 1)) + pow(y, -2)",
      "if(x > y, 2, z) + (value2(50, 1) < 0.5)",
      "min(y, 3 * perlin3(20, 2), -x) * max(value3(9, 1) - 0.5, z / 100)",
      "shift(y * simplex3(40, 2) + shift(value2(30, 1), z, 0, y), 30 * perlin2(50, 1), x / 9, -4)",
      "slope(shift(heightmap('rough.png', 7.5, 0.01), 40 * value3(60, 1), 0, x / 2))",
      "floor(x / 7) + mod(y, -3.3) + floor(9 * value2(40, 1)) + mod(20 * value3(50, 1), 3)",
      "exp(-abs(x) / 90) + exp(9 * value2(30, 1)) + atan2(z, x) + atan2(value3(9, 1) - 0.5, -0.2)",
      "curve(y, -90, 3, 0, 9, 5, 9, 70, -4) + curve(value3(30, 2), 0.2, 0, 0.5, 1, 0.6, 9)",
  };
  for (const char* kind : {"value", "perlin", "simplex", "ridged", "cellular"}) {
    for (const char* shape : {"2(170, 1)", "3(170, 1)", "2(90, 6)", "3(90, 6, 5)"}) {
      fields.push_back(std::string(kind) + shape);
    }
  }
  return fields;
}

std::vector<float> EvaluateOnGpu(const WorldDefinition& world,
                                 const std::vector<Position>& positions) {
  const std::string source =
      KernelSource(world, {Stage::kSample, Variant::kNoBrushes}, embedded::kProbeComp);
  const WorldTables tables(world);
  tables.Bind();
  std::vector<glm::ivec4> points;
  for (const Position& p : positions) points.insert(points.end(), {{p.cell, 0}, {p.frac, 0}});
  gpu::Buffer input(1);
  gpu::Buffer output(2);
  input.Upload<glm::ivec4>(points);
  output.Reserve(positions.size() * sizeof(float));
  gpu::Bind({&input, &output});
  gpu::ComputeProgram("probe", source)
      .Run(positions.size() / 64, {{kCountArgument, static_cast<unsigned>(positions.size())}});
  gpu::Download download;
  download.Start(output, positions.size() * sizeof(float));
  gpu::Fence().Wait();
  const auto values = download.As<float>();
  return {values.begin(), values.end()};
}

TEST(Field, FunctionsMatchTheirDefinitions) {
  const glm::dvec3 p(3, -4, 12);
  for (const auto& [field, expected] : std::vector<std::pair<std::string, double>>{
           {"1 + 2 * x - y / 8 - -z", 19.5},
           {"a = x + 1 # four\n\nb = (a *\n a)\nb - a -\n 2", 10},
           {"length(x, y, z) + length(x, y)", 18},
           {"min(x, y, z) * max(x, z) + abs(y)", -44},
           {"sqrt(z + 4) + sqrt(y)", 4},
           {"pow(y, 3) + pow(z, 0.5) + pow(y, 0.5) + pow(x, -2)", -64 + std::sqrt(12) + 1.0 / 9},
           {"clamp(z, 0, 5) + mix(x, z, 0.25)", 10.25},
           {"smoothstep(2, 6, x) + smoothstep(1, 0, y)", 1.15625},
           {"sin(x) + 2 * cos(z)", std::sin(3) + 2 * std::cos(12)},
           {"smin(x, 4, 2) + smax(x, z, 2)", 2.875 + 12},
           {"if(x > 3, 1, 2) + if(y < x - 6, 10, 20) + (z > 0)", 13},
           {"1.5e1 + .5", 15.5}}) {
    EXPECT_NEAR(At(field, p), expected, 1e-5) << field;
  }
}

TEST(Field, CoordinatesKeepTheirPrecisionFarAway) {
  EXPECT_NEAR(At("length(x, y, z) - 6500000", {6500000.125, 0, 0}), 0.125, 1e-6);
  EXPECT_NEAR(At("sin(x)", {6e7, 0, 0}), std::sin(6e7), 1e-5);
}

// Stored worlds depend on these. A change here changes their terrain.
TEST(Field, NoiseIsPinned) {
  for (const auto& [field, near, far] : std::vector<std::tuple<std::string, float, float>>{
           {"value2(90, 6)", 0.461899191F, 0.561373413F},
           {"value3(90, 6)", 0.723365188F, 0.547289491F},
           {"perlin2(90, 6)", 0.610636413F, 0.379744649F},
           {"perlin3(90, 6)", 0.550972462F, 0.468225539F},
           {"simplex2(90, 6)", 0.475081176F, 0.549925327F},
           {"simplex3(90, 6)", 0.568449914F, 0.527115405F},
           {"ridged2(90, 6)", 0.61183697F, 0.833909214F},
           {"ridged3(90, 6)", 0.813001037F, 0.78315413F},
           {"cellular2(90, 6)", 0.338526249F, 0.630033672F},
           {"cellular3(90, 6)", 0.677620173F, 0.503295958F},
       }) {
    EXPECT_EQ(At(field, {12.25, -7.5, 301}, "seed = 7"), near) << field;
    EXPECT_EQ(At(field, {-6500000.5, 40, 3e7}, "seed = 7"), far) << field;
  }
}

TEST(Field, NoiseSpreadsOverTheUnitRangeAndHeedsItsSeeds) {
  for (const std::string kind : {"value2", "value3", "perlin2", "perlin3", "simplex2", "simplex3",
                                 "ridged2", "ridged3", "cellular2", "cellular3"}) {
    const auto world = MakeWorld(kind + "(10, 1)");
    Random random(1);
    Interval range = Interval::Nothing();
    for (int i = 0; i < 5000; ++i)
      range = range.With(world->field.At(PositionAt(random.Point(999))));
    EXPECT_TRUE(range.lo >= 0 && range.lo < 0.15 && range.hi > 0.85 && range.hi <= 1) << kind;

    const glm::dvec3 p(1.5, 2.5, 3.5);
    EXPECT_NE(At(kind + "(10, 2)", p), At(kind + "(10, 2, 1)", p));
    EXPECT_NE(At(kind + "(10, 2)", p), At(kind + "(10, 2)", p, "seed = 1"));
    EXPECT_NEAR(At(kind + "(10, 2)", p), At(kind + "(10, 2)", p, "cell_size = 0.25"), 1e-4);
  }
}

TEST(Field, HeightmapPassesThroughItsPixelsAndRepeatsItsEdge) {
  const std::string field = "heightmap('rough.png', 4, 0.5)";
  EXPECT_EQ(At(field, {8, 0, 12}), 0.5 * (30600 + (2 * 7919 + 9 * 104729) % 2003));
  EXPECT_EQ(At(field, {-500, 0, 13}), At(field, {0, 0, 13}));
  EXPECT_EQ(At(field, {9, 0, 1e6}), At(field, {9, 0, 49 * 4}));
}

TEST(Field, APowerIsTheNearestFloatOrNearlySo) {
  Random random(1);
  for (int i = 0; i < 100'000; ++i) {
    const auto base = static_cast<float>(std::exp2(random.Between(-1, 1) * (i % 2 == 0 ? 2 : 140)));
    const auto exponent = static_cast<float>(random.Between(-4, 4));
    const double exact = std::pow(double{base}, double{exponent});
    const float value = Power(base, exponent);
    if (std::isinf(base) || value == static_cast<float>(exact)) continue;
    ASSERT_NEAR(value / exact, 1, 6e-8) << base << " to the " << exponent;
  }
}

TEST(Field, ProbesForABoxGiveTheSameBitsAndTrueBounds) {
  std::vector<std::string> fields = EveryKindOfExpression();
  for (const char* rest : {"0", "-n * y", "abs(y * n - 9)", "(y - 40 * n) * (y - 40 * n) / 99",
                           "sqrt(y * n)", "9 * smoothstep(0, 50, y - 30 * n)", "y / (n + 0.1)",
                           "n / (y - 9)", "9 * (y > 40 * n)", "pow(y + n, 0.7)", "sin(y) * n",
                           "min(y - 60, 9 * n) + max(x / 9, n)", "mod(y, 7) * floor(y / 9 + n)",
                           "exp(n - y / 30)", "atan2(y, n)", "curve(y * n, 0, 9, 10, 0, 30, 5)"}) {
    fields.push_back(
        fmt::format("n = perlin3(40, 2)\nhigh = smoothstep(0.45, 0.55, value2(500, 1))\n"
                    "y - 90 * high * ridged2(70, 2) - n * (1 - high) + {}",
                    rest));
  }
  Random random(5);
  int bounded = 0;
  int pruned = 0;
  for (const std::string& text : fields) {
    const auto world = MakeWorld(text, "", Maps());
    const Field& field = world->field;
    for (int round = 0; round < 30; ++round) {
      const glm::dvec3 middle = random.Point(400) * glm::dvec3(1, 0.2, 1);
      const Aabb box{middle - 17.0, middle + 17.0};
      pruned += Program(field, box).for_columns.size() < Program(field).for_columns.size() ? 1 : 0;
      Probes probes(field, WidestVectors(), box);
      std::array<PositionLanes, 1> bottoms, points, tops;
      for (int i = 0; i < kLanes; ++i) {
        const glm::dvec3 point = middle + random.Point(12);
        points[0].Set(i, PositionAt(point));
        bottoms[0].Set(i, PositionAt(point - glm::dvec3(0, random.Between(0, i / 4), 0)));
        tops[0].Set(i, PositionAt(point + glm::dvec3(0, random.Between(0, i / 4), 0)));
      }
      const Lanes<float> values = probes.At(points)[0];
      for (int i = 0; i < kLanes; ++i) ASSERT_EQ(values[i], field.At(points[0][i])) << text;
      if (!probes.has_bounds()) continue;
      ++bounded;
      const auto [least, greatest] = probes.Over(bottoms, tops);
      for (int i = 0; i < kLanes; ++i)
        ASSERT_TRUE(least[0][i] <= values[i] && values[i] <= greatest[0][i]) << text;
    }
  }
  EXPECT_GT(bounded, 300);
  EXPECT_GT(pruned, 100);
}

TEST(Field, ProbesGiveTheSameBitsWithEveryWidthOfVector) {
  Random random(4);
  for (const std::string& text : EveryKindOfExpression()) {
    const auto world = MakeWorld(text, "cell_size = 0.3", Maps());
    for (int width = 0; width <= static_cast<int>(WidestVectors()); ++width) {
      Probes probes(world->field, static_cast<Vectors>(width));
      for (const int count : {1, 0, kLanes, 7, kLanes + 1, 100}) {
        std::vector<glm::dvec3> cells(count);
        for (int i = 0; i < count; ++i) cells[i] = random.Point(i % 2 == 0 ? 300 : kWorldCells / 2);
        // Some moves keep every point in its column, and some take just one out of its own.
        for (const glm::dvec3 move : {glm::dvec3(0),
                                      {0, 9.3, 0},
                                      {0.001, 0, 0},
                                      {0, -700, 0},
                                      {0, 0, 0.001},
                                      {1, 0, 0},
                                      {0, 0, 1}}) {
          if (count > 0) cells.back() += move;
          std::vector<Position> points(count);
          std::ranges::transform(cells, points.begin(), PositionAt);
          const std::vector<float> values = probes.At(points);
          ASSERT_EQ(values.size(), count);
          for (int i = 0; i < count; ++i) {
            ASSERT_EQ(std::bit_cast<int>(values[i]), std::bit_cast<int>(world->field.At(points[i])))
                << text << ", width " << width << ", point " << i << " of " << count;
          }
        }
      }
    }
  }
}

TEST(Field, GpuAgreesWithCpu) {
  const gpu::Context context;
  Random random(2);
  std::vector<Position> positions(4096);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    positions[i] = PositionAt(random.Point(i % 2 == 0 ? 300 : kWorldCells));
  }
  for (const std::string& text : EveryKindOfExpression()) {
    const auto world = MakeWorld(text, "cell_size = 0.3", Maps());
    const std::vector<float> values = EvaluateOnGpu(*world, positions);
    for (std::size_t i = 0; i < positions.size(); ++i) {
      const float expected = world->field.At(positions[i]);
      ASSERT_NEAR(values[i], expected, 2e-5 * (1 + std::abs(expected))) << text;
      const glm::dvec3 cell(positions[i].cell);
      ASSERT_TRUE(world->field.Over({cell, cell + 1.0}).Contains(values[i])) << text;
    }
  }
}

// The native back end can match a software driver's meshes only so.
TEST(Field, GpuGivesTheSameBitsForAnyExpressionIfItIsSoftware) {
  const gpu::Context context;
  Random random(6);
  std::vector<Position> positions(1024);
  for (std::size_t i = 0; i < positions.size(); ++i) {
    const glm::dvec3 point = random.Point(i % 2 == 0 ? 120 : kWorldCells);
    positions[i] = PositionAt(i % 4 < 2 ? point : glm::round(point));
  }
  for (const std::string_view call : kCalls) {
    const std::string text = AnyExpression(random, 1, call);
    const auto world = WorldOfAny(text, "cell_size = 0.75");
    const std::vector<float> values = EvaluateOnGpu(*world, positions);
    for (std::size_t i = 0; i < positions.size(); ++i) {
      const glm::dvec3 cell(positions[i].cell);
      ASSERT_TRUE(world->field.Over({cell, cell + 1.0}).Contains(values[i])) << text;
      ASSERT_TRUE(!context.is_software() || values[i] == world->field.At(positions[i])) << text;
    }
  }
}

TEST(Field, WholeMultiplesLeaveNoRestOnADriverThatDividesPoorly) {
  const gpu::Context context;
  std::vector<Position> positions(64);
  for (int i = 0; i < 64; ++i) positions[i] = PositionAt({3 * i - 90, 1, 0});
  const ShaderFault fault([](const std::string& source) {
    return std::regex_replace(Unrefined(source), std::regex(R"((precise \w+ v\d+ = .* / .*);)"),
                              "$1 * 0.9999999;");
  });
  const auto world = MakeWorld("mod(x, 3) + mod(6 * (y > 0), 3) + mod(x + 1, 3)");
  EXPECT_THAT(EvaluateOnGpu(*world, positions), testing::Each(1));
}

TEST(Field, AnglesKeepTheirPrecisionOnADriverWithPoorDoubles) {
  const gpu::Context context;
  const ShaderFault fault(WithPoorDoubles);
  const std::vector<Position> positions(64, PositionAt({5e6, 0, 3e6}));
  EXPECT_NEAR(EvaluateOnGpu(*MakeWorld("6e6 * atan2(z, x) - 3242517"), positions)[0],
              6e6 * std::atan2(3, 5) - 3242517, 1e-6);
}

TEST(Field, NumbersBeyondWhatAUniformBlockHoldsStillCount) {
  std::string text = "x";
  for (int i = 1; i <= 2100; ++i) text += " + " + std::to_string(i);
  const auto world = ParseWorld(WorldText(text), "long.toml", {}, {.max_steps = 10'000});
  EXPECT_LE(GlslOfField(*world).numbers.size(), 16 << 10);
  const gpu::Context context;
  EXPECT_EQ(EvaluateOnGpu(*world, std::vector(64, PositionAt({7, 0, 0})))[0], 7 + 2100 * 2101 / 2);
}

// Each takes away most of a root or a quotient, which leaves its last digits.
TEST(Field, RootsAndQuotientsKeepTheirPrecisionOnADriverWithPoorDoubles) {
  const gpu::Context context;
  Random random(3);
  std::vector<Position> positions(256);
  for (Position& p : positions) p = PositionAt(glm::dvec3(6371000, 0, 0) + random.Point(20));
  for (const char* text :
       {"length(x, y, z) - 6371000", "x / 0.7 - 9101428", "x * x / (x + y) - 6371000",
        "sqrt(x * x * 1e-30) * 1e15 - 6371000", "sqrt(x * x * 1e30) * 1e-15 - 6371000"}) {
    const auto world = MakeWorld(text);
    const auto worst_error = [&](const ShaderFault::Rewrite& rewrite) {
      const ShaderFault fault(rewrite);
      const std::vector<float> values = EvaluateOnGpu(*world, positions);
      float worst = 0;
      for (std::size_t i = 0; i < positions.size(); ++i) {
        EXPECT_TRUE(std::isfinite(values[i])) << text;
        worst = std::max(worst, std::abs(values[i] - world->field.At(positions[i])));
      }
      return worst;
    };
    EXPECT_LT(worst_error(WithPoorDoubles), 1e-5) << text;
    EXPECT_GT(worst_error(WithPoorDoublesUnrefined), 0.1) << text;
  }
}

TEST(Field, RefiningLeavesZeroAndOverflowAlone) {
  const gpu::Context context;
  const std::vector<Position> positions(64, PositionAt({0, -4, 1e6}));
  const ShaderFault fault(WithPoorDoubles);
  for (const auto& [text, expected] : std::vector<std::pair<std::string, float>>{
           {"sqrt(x) + sqrt(y) + x / y + x / x", 0},
           {"y / x", -4e20F},
           {"a = pow(z * 1e6, 8)\nmin(sqrt(a * a * a * a), 3) + y / (a * a * a * a)", 3},
           {"a = pow(z * 1e-16, 8)\nsqrt(a * a * a * a) + a * a * a * a / y", 0}}) {
    EXPECT_FLOAT_EQ(EvaluateOnGpu(*MakeWorld(text), positions)[0], expected) << text;
  }
}

// Stored worlds depend on it.
TEST(Field, RefiningChangesNoBitOfAGoodDriversResults) {
  const gpu::Context context;
  Random random(4);
  std::vector<Position> positions(4096);
  for (Position& p : positions) p = PositionAt(glm::round(random.Point(1e5)));
  // What is left of each is its rounding error.
  for (const char* text : {"r = length(x, y, z)\nr * r - (x * x + y * y + z * z)",
                           "x / 49 * 49 - x", "x / y * y - x"}) {
    const auto world = MakeWorld(text);
    const std::vector<float> values = EvaluateOnGpu(*world, positions);
    const ShaderFault fault(Unrefined);
    const std::vector<float> unrefined = EvaluateOnGpu(*world, positions);
    int rounded = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      ASSERT_EQ(values[i], unrefined[i]) << text;
      if (values[i] != 0) ++rounded;
    }
    EXPECT_GT(rounded, 0) << text;
  }
}

RC_GTEST_PROP(Field, BoundsHoldEverySample, (std::uint64_t seed)) {
  Random random(seed);
  for (const std::string& text : EveryKindOfExpression()) {
    const auto world = MakeWorld(text, "", Maps());
    for (int round = 0; round < 10; ++round) {
      const glm::dvec3 corner = glm::round(random.Point(round == 0 ? 1e7 : 300));
      const Aabb box{corner, corner + glm::round(glm::abs(random.Point(1 << round)))};
      const Interval bounds = world->field.Over(box);
      for (int i = 0; i < 40; ++i) {
        const glm::dvec3 point =
            i < 8 ? box.Corner(i) : box.center() + box.size() * random.Point(0.5);
        RC_ASSERT(bounds.Contains(world->field.At(PositionAt(point))));
      }
    }
  }
}

TEST(Field, BoundsAreTightOnSmallBoxes) {
  const auto world = MakeWorld("y - 100 * simplex2(900, 4) - 80 * ridged2(700, 3)");
  const Interval bounds = world->field.Over({{40, 0, 90}, {44, 4, 94}});
  EXPECT_LT(bounds.hi - bounds.lo, 12);
}

}  // namespace
}  // namespace karst::test
