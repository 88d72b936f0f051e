#include "server/edit/open_world.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/hydrology.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kRidges[] = "height = '200 * ridged2(900, 5)'\n";
constexpr char kIsland[] =
    "height = '170 * perlin2(700, 5) + 60 - 0.15 * length(x - 1200, z - 1000)'\n";

// 301 by 251 points.
struct Baked {
  explicit Baked(const std::string& keys, const std::string& settings = "", unsigned cores = 2)
      : world(ParseWorld(
            settings + "\nfield = 'y - eroded()'\n[erosion]\narea = [0, 0, 2400, 2000]\n" + keys,
            "w.toml", {}, {}, Reading::kCorrected,
            [&](const ErosionPlan& plan) { return bytes = Bakery(cores)(plan); })) {}

  float Plain(int point) const { return plain.values[point]; }
  float Height(int point) const { return land.heights.values[point]; }
  float Water(int point) const { return land.water.values[point]; }
  int count() const { return static_cast<int>(plain.values.size()); }

  std::string bytes;
  std::shared_ptr<const WorldDefinition> world;
  double sea_level = world->erosion->settings.sea_level;
  Raster plain = PlainHeights(*world->erosion, {});
  Landscape land = DecodeLandscape(bytes);
  Hydrology before{plain, sea_level};
  Hydrology after{land.heights, sea_level};
};

TEST(Erosion, LeavesFewHollowsAndRiversOfRealProportions) {
  for (const auto& [keys, settings] : {std::pair(kRidges, "seed = 1"),
                                       {kRidges, "seed = 2"},
                                       {kIsland, "seed = 3\nsea_level = 0"},
                                       {"height = '300 * simplex2(800, 5)'", "seed = 4"}}) {
    SCOPED_TRACE(settings);
    const Baked b(keys, settings);
    double dry = 0;
    for (int i = 0; i < b.count(); ++i)
      dry += b.Water(i) == Landscape::kDry ? b.after.depths[i] : 0;
    EXPECT_LT(b.after.VolumeOfHollows(), b.before.VolumeOfHollows() / 5);
    EXPECT_LT(dry, b.before.VolumeOfHollows() / 20);
    EXPECT_THAT(b.after.HackExponent(), AllOf(testing::Gt(0.5), testing::Lt(0.65)));
  }
}

TEST(Erosion, RiversRunDownhillToAnOutletAndLakesAreFull) {
  const Baked b(std::string(kRidges) + "river_area = 20000\nlakes = 0.5");
  int lakes = 0;
  int rivers = 0;
  for (int i = 0; i < b.count(); ++i) {
    if (b.after.depths[i] > 0.01) {
      ++lakes;
      ASSERT_NEAR(b.Water(i), b.Height(i) + b.after.depths[i], 3.01)
          << "an outlet is up to 3 m deep";
    }
    if (b.Water(i) == Landscape::kDry) continue;
    ASSERT_GE(b.Water(i), b.Height(i));
    if (b.after.depths[i] > 0) continue;
    ++rivers;
    bool goes_on = false;
    for (const int row : {-1, 0, 1}) {
      for (const int next :
           {i + row * b.plain.width - 1, i + row * b.plain.width, i + row * b.plain.width + 1}) {
        goes_on |= b.Height(next) < b.Height(i) && b.Water(next) <= b.Water(i) &&
                   (b.Water(next) != Landscape::kDry || b.after.receivers[next] < 0);
      }
    }
    ASSERT_TRUE(goes_on) << i;
  }
  EXPECT_GT(lakes, 100);
  EXPECT_GT(rivers, 1000);
}

TEST(Erosion, AllRainReachesTheSeaAndItsBedStays) {
  const Baked b(kIsland, "sea_level = 0");
  double land = 0;
  double delivered = 0;
  for (int i = 0; i < b.count(); ++i) {
    if (b.before.receivers[i] >= 0) {
      land += 64;
      continue;
    }
    ASSERT_EQ(b.Height(i), b.Plain(i));
    delivered += b.land.drainage.values[i] - 64;
  }
  EXPECT_GT(land, 1e6);
  EXPECT_EQ(delivered, land);
}

TEST(Erosion, HardRockStandsHigherAndSedimentLiesInValleys) {
  const Baked soft(std::string(kRidges) + "hardness = 0.5");
  const Baked hard(std::string(kRidges) + "hardness = '2 + 0 * y'");
  double higher = 0;
  double in_valleys[2] = {};
  double on_ridges[2] = {};
  for (int i = 0; i < soft.count(); ++i) {
    higher += (hard.Height(i) - soft.Height(i)) / static_cast<float>(soft.count());
    double* const sums = soft.after.areas[i] > 100 ? in_valleys : on_ridges;
    sums[0] += soft.land.sediment.values[i];
    sums[1] += 1;
  }
  EXPECT_GT(higher, 5);
  EXPECT_GT(in_valleys[0] / in_valleys[1], 1.5 * on_ridges[0] / on_ridges[1]);
}

TEST(Erosion, IsTheSameOnAnyNumberOfCores) {
  const std::string keys = std::string(kIsland) + "hardness = '1 + 0.5 * sin(y / 7)'";
  const std::string alone = Baked(keys, "sea_level = 0", 1).bytes;
  for (const unsigned cores : {2, 7})
    EXPECT_TRUE(Baked(keys, "sea_level = 0", cores).bytes == alone);
}

TEST(Erosion, CopesWithFlatsCliffsPitsAndNoLand) {
  for (const char* height : {"5", "-5", "5000 * (x > 1200)", "length(x - 1200, z - 1000)",
                             "20 * (value2(30, 1) > 0.5) + 1", "1e6 + perlin2(100, 2)"}) {
    SCOPED_TRACE(height);
    const Baked b(fmt::format("height = '{}'", height), "sea_level = 0");
    const auto [least, most] = std::ranges::minmax(b.plain.values);
    for (const float value : b.land.heights.values)
      ASSERT_NEAR(value, (least + most) / 2, most - least + 4 + 1e-4 * most);
  }
}

TEST(Erosion, ItsCallsGiveTheBakeInsideAndThePlainHeightOutside) {
  const Baked b(kRidges, "cell_size = 0.5");
  const std::map<std::string, Field> calls = CallsOf(*b.world->erosion, b.land);
  for (const auto& [name, field] : calls)
    EXPECT_THAT(ErrorOf([call = name + "()"] { MakeWorld(call); }),
                HasSubstr("needs an [erosion] table"));
  const auto at = [&](const char* call, double x, double z) {
    return calls.at(call).At(PositionAt({2 * x, 0, 2 * z}));
  };
  for (int i = 0; i < b.count(); i += 97) {
    if (b.before.receivers[i] < 0) continue;
    const int row = i / b.plain.width;
    const double x = 8 * (i % b.plain.width);
    ASSERT_FLOAT_EQ(-b.world->field.At(PositionAt({2 * x, 0, 16 * row})), b.Height(i));
    ASSERT_FLOAT_EQ(at("drainage", x, 8 * row), b.land.drainage.values[i]);
    ASSERT_FLOAT_EQ(at("sediment", x, 8 * row), b.land.sediment.values[i]);
    ASSERT_FLOAT_EQ(at("water_depth", x, 8 * row), std::max(b.Water(i) - b.Height(i), 0.0F));
  }
  const auto plain = MakeWorld("200 * ridged2(900, 5)", "cell_size = 0.5");
  for (const double x : {-5000.0, -0.1, 0.0, 0.1, 2399.9, 2400.0, 9e6}) {
    EXPECT_NEAR(at("eroded", x, 777), plain->field.At(PositionAt({2 * x, 0, 1554})), 0.01) << x;
    EXPECT_LT(at("drainage", x, 777), 10) << x;
  }
}

}  // namespace
}  // namespace karst::test
