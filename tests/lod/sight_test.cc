#include "server/lod/sight.h"

#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// Of the node of each level from 1 to 4 that holds `point`. Cells are 1 m.
std::vector<float> OwnSights(const std::vector<Brush>& brushes, glm::dvec3 point) {
  World world(MakeWorld("y - 8.3"));
  ApplyBrushes(world, brushes);
  std::vector<float> sights;
  for (int level = 1; level <= 4; ++level)
    sights.push_back(MeasureSight(world.snapshot(), ChunkKey::Containing(point, level)).own);
  return sights;
}

using testing::_;
using testing::Each;
using testing::ElementsAre;
using testing::Gt;

constexpr glm::dvec3 kMiddle(32, 30, 32);
const Brush kBlock = Add(Box{kMiddle, {25, 25, 25}});

TEST(Sight, TwoThickBoxesAskForTheLevelThatTheWallBetweenThemNeeds) {
  EXPECT_THAT(OwnSights({kBlock}, kMiddle), Each(0));
  EXPECT_THAT(OwnSights({kBlock, Dig(Box{kMiddle, glm::dvec3(25 - 1.6)})}, kMiddle),
              ElementsAre(Gt(2500), _, _, _));
  EXPECT_THAT(OwnSights({kBlock, Dig(Box{kMiddle, glm::dvec3(25 - 6)})}, kMiddle),
              ElementsAre(0, 0, Gt(5000), _));
}

TEST(Sight, AThinSheetOfAirCountsToo) {
  EXPECT_THAT(OwnSights({kBlock, Dig(Box{kMiddle, {0.8, 30, 30}})}, kMiddle),
              ElementsAre(Gt(2500), _, _, _));
}

TEST(Sight, WhatIsBuriedOrDugOutOfTheAirAsksForNothing) {
  const Box wall{kMiddle, {0.8, 15, 15}};
  EXPECT_GT(OwnSights({Add(wall)}, kMiddle)[0], 2500);
  EXPECT_THAT(OwnSights({Add(wall), kBlock}, kMiddle), Each(0));
  EXPECT_THAT(OwnSights({Dig(wall)}, kMiddle), Each(0));
  EXPECT_THAT(OwnSights({{BrushOp::kPaint, Sphere{kMiddle, 2}, 0, 2}}, kMiddle), Each(0));
}

TEST(Sight, ATunnelIsWantedFromFartherAtItsMouthThanDeepDown) {
  const auto shaft = [](double y) {
    return OwnSights({Dig(Cylinder{{32, y - 10, 32}, {32, y + 10, 32}, 2})}, {32, y, 32})[1];
  };
  EXPECT_GT(shaft(-200), 0);
  EXPECT_GT(shaft(1), 2 * shaft(-200));
}

TEST(Sight, AWallOfSmallBricksIsWantedFromAsFarAsOneSlab) {
  std::vector<Brush> bricks;
  for (int i = 0; i < 225; ++i)
    bricks.push_back(Add(Box{kMiddle + 2.0 * glm::dvec3(0, i % 15 - 7, i / 15 - 7), {0.8, 1, 1}}));
  EXPECT_GT(OwnSights(bricks, kMiddle)[0], 2500);
  EXPECT_LT(OwnSights({bricks[0]}, kMiddle)[0], 600);
}

}  // namespace
}  // namespace karst::test
