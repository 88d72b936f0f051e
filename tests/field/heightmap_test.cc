// The filters, and heightmap() in a world file. field_test.cc compares the GPU with the CPU.
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/property.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// Level stretches, gentle slopes and cliffs.
Heightmap RandomMap(Random& random, HeightFilter filter) {
  Raster raster{1 + random.Below(20), 1 + random.Below(20)};
  for (int i = 0; i < raster.width * raster.height; ++i)
    raster.values.push_back(100 * random.Below(2) + random.Below(2) * random.Between(-9, 9));
  return Heightmap(std::move(raster), {.filter = filter});
}

RC_GTEST_PROP(HeightFilters, BoundsHoldAndTightenInsideAPixel, (std::uint64_t seed)) {
  Random random(seed);
  for (const auto filter : {HeightFilter::kCubic, HeightFilter::kMonotone, HeightFilter::kLinear}) {
    const Heightmap map = RandomMap(random, filter);
    for (double size = 32; size > 1e-4; size /= 2) {
      const double x = random.Between(-2, map.raster().width);
      const double y = random.Between(-2, map.raster().height);
      const Interval bounds = map.Bound({x, x + size}, {y, y + size});
      RC_ASSERT(bounds.hi - bounds.lo < 500 * size + 0.01);
      for (int i = 0; i < 30; ++i)
        RC_ASSERT(
            bounds.Contains(map.Sample(x + random.Between(0, size), y + random.Between(0, size))));
    }
  }
}

RC_GTEST_PROP(HeightFilters, MonotoneAndLinearStayAmongTheirFourPixels, (std::uint64_t seed)) {
  Random random(seed);
  for (const auto filter : {HeightFilter::kMonotone, HeightFilter::kLinear}) {
    const Heightmap map = RandomMap(random, filter);
    for (int i = 0; i < 200; ++i) {
      const int x = random.Below(map.raster().width);
      const int y = random.Below(map.raster().height);
      RC_ASSERT(map.Sample(x, y) == map.raster().values[y * map.raster().width + x]);
      Interval corners = Interval::Nothing();
      for (int c = 0; c < 4; ++c) corners = corners.With(map.Sample(x + c % 2, y + c / 2));
      RC_ASSERT(corners.Grown(1e-4).Contains(
          map.Sample(x + random.Between(0, 1), y + random.Between(0, 1))));
    }
  }
}

std::shared_ptr<const WorldDefinition> OnRamp(const std::string& field) {
  return MakeWorld(field, "",
                   {{"a.png", MakePng16(9, 9, [](int x, int y) { return x + 10 * y; })}});
}

TEST(Heightmaps, EveryFilterKeepsAPlaneWhereverItIsPlaced) {
  for (const std::string filter : {"cubic", "monotone", "linear"}) {
    for (const std::string call :
         {"heightmap('a.png', 'pixel=2x4 z=-9 ", "heightmap('a.png', 2, 1, 'z=-2 "}) {
      const auto world = OnRamp(call + "x=100 filter=" + filter + "')");
      EXPECT_NEAR(world->field.At(PositionAt({106.5, 0, 5})), 38.25, 1e-5) << call << filter;
    }
  }
}

TEST(Heightmaps, FilterPlaceAndPixelSizeAreTerrain) {
  const auto plain = OnRamp("heightmap('a.png')");
  for (const std::string option :
       {"filter=linear", "filter=monotone", "x=1", "z=0.5", "pixel=1x2", "pixel=2x1", "offset=1"})
    EXPECT_TRUE(TerrainDifference(*plain, *OnRamp("heightmap('a.png', '" + option + "')")))
        << option;
  EXPECT_FALSE(TerrainDifference(*plain, *OnRamp("heightmap('a.png', 'filter=cubic pixel=1')")));
}

TEST(Heightmaps, OneFileAtSeveralSizesCountsOnce) {
  const auto world = OnRamp("heightmap('a.png', 1, 1) + heightmap('a.png', 2, 3)");
  EXPECT_EQ(world->field.tape().heightmaps.size(), 1U);
}

TEST(Heightmaps, ArgumentsOfNeitherFormAreRefused) {
  for (const auto& [field, reason] : std::vector<std::pair<std::string, std::string>>{
           {"heightmap(1)", "a file name in quotes"},
           {"heightmap('a.png', 30)", "metres_per_pixel, metres_per_unit"},
           {"heightmap('a.png', 'flip', 2)", "a file name or options"},
           {"heightmap('a.png', 'a.png')", "heightmap of 2 tiles"}}) {
    EXPECT_THAT(ErrorOf([&] { OnRamp(field); }), HasSubstr(reason));
  }
}

}  // namespace
}  // namespace karst::test
