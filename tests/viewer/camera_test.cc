#include "client/viewer/play/camera.h"

#include <gtest/gtest.h>

#include "client/viewer/play/flight.h"
#include "client/viewer/play/interpolator.h"
#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr glm::dvec3 kCenter(300, -200, 100);
constexpr double kEarthRadius = 6'371'000;
constexpr double kFrame = 1.0 / 60;
constexpr Gravity kGravity{kCenter};
constexpr glm::dvec3 kSides[] = {{0, 1, 0}, {1, 0, 0}, {0, 0, -1}, {0, -1, 0}, {0.6, -0.8, 0}};

Camera StandingAt(glm::dvec3 eye) { return {.eye = eye, .frame = kGravity.FrameAt(eye)}; }

TEST(Camera, FacesATargetWithoutRollOnEverySide) {
  for (const glm::dvec3 up : kSides) {
    Camera camera = StandingAt(kCenter + up * kEarthRadius);
    const glm::dvec3 way = glm::normalize(glm::dvec3(3, 4, 5));
    camera.LookAt(camera.eye + 10.0 * way);
    EXPECT_LT(glm::distance(camera.Forward(), way), 1e-6);
    EXPECT_NEAR(glm::dot(camera.Right(), up), 0, 1e-6);
    const glm::dvec4 above = camera.ToClip(1, 1, 2) * glm::dvec4(way + 0.1 * up, 1);
    EXPECT_NEAR(above.x, 0, 1e-6);
    EXPECT_GT(above.y, 0.01);
  }
}

TEST(Camera, LooksDownOnAPlanetWithNorthAtTheTop) {
  Camera camera = StandingAt(kCenter + glm::dvec3(5000, 1000, -2000));
  camera.LookAt(kCenter);
  const glm::dvec4 north =
      camera.ToClip(1, 1, 2) * glm::dvec4(kCenter + glm::dvec3(0, 100, 0) - camera.eye, 1);
  EXPECT_NEAR(north.x, 0, 1e-6);
  EXPECT_GT(north.y, 100);
}

TEST(Camera, CirclesAPlanetOverBothPolesWithoutSpinning) {
  constexpr int kSteps = 2000;
  const double step = glm::two_pi<double>() / kSteps;
  for (const double miss : {0.0, 1e-4}) {  // Radians by which it passes the poles.
    const glm::dvec3 start(std::sin(miss), std::cos(miss), 0);
    Camera camera = StandingAt(kCenter + start * kEarthRadius);
    const glm::dvec3 right = camera.Right();
    for (int i = 0; i < kSteps; ++i) {
      camera.eye = kCenter + (camera.Up() * std::cos(step) + camera.Forward() * std::sin(step)) *
                                 kEarthRadius;
      camera.Level(kGravity.UpAt(camera.eye));
      ASSERT_LT(glm::distance(camera.Right(), right), 1e-6) << "at step " << i;
    }
    EXPECT_LT(glm::distance(camera.Up(), start), 1e-6);
  }
}

TEST(Camera, OthersSeeItsPlayerUprightAndFacingItsWay) {
  v1::Rules rules;
  rules.set_player_height(3);
  *rules.mutable_gravity_center() = ToVec3(kCenter);
  Camera camera{.yaw = 0.7};
  for (const glm::dvec3 up : kSides) {
    const glm::dvec3 feet = kCenter + up * 2000.0;
    camera.Level(up);
    const Figure figure = PlayerFigure(feet, camera.YawIn(kGravity.FrameAt(feet)), rules);
    EXPECT_LT(glm::distance(figure.center, feet + 1.5 * up), 1e-6);
    EXPECT_LT(glm::distance(figure.rotation * glm::dvec3(0, 1, 0), up), 1e-6);
    EXPECT_LT(glm::distance(figure.rotation * glm::dvec3(0, 0, -1), camera.LevelForward()), 1e-6);
  }
}

TEST(Flight, OnAFlatWorldRisesAlongYAtOneSpeed) {
  Camera camera{.eye = {5, 90'000, 5}, .yaw = 1, .pitch = 0.5};
  Fly(camera, {.move = {0, 1, 0}}, std::nullopt, 2);
  EXPECT_EQ(camera.eye, glm::dvec3(5, 90'050, 5));
}

TEST(Flight, TurnsOverGraduallyAtAPlanetsCentre) {
  const Planet planet{kCenter, 100};
  Camera camera = StandingAt(kCenter + glm::dvec3(0, 0.1, 0));
  Fly(camera, {.move = {0, -1, 0}}, planet, kFrame);
  EXPECT_GT(camera.Up().y, 0.99);
  for (int i = 0; i < 90; ++i) Fly(camera, {}, planet, kFrame);
  EXPECT_NEAR(camera.Up().y, -1, 1e-9);
}

TEST(Flight, ReachesSpaceFromTheEarthInAMinuteAndStaysInTheWorld) {
  const Planet earth{kCenter, kEarthRadius};
  Camera camera = StandingAt(kCenter + glm::dvec3(kEarthRadius, 0, 0));
  const auto climb = [&](int frames) {
    for (int i = 0; i < frames; ++i) Fly(camera, {.move = {0, 1, 0}, .run = true}, earth, kFrame);
  };
  EXPECT_EQ(earth.AirAt(camera.eye), 1);
  climb(3600);
  EXPECT_EQ(earth.AirAt(camera.eye), 0);
  EXPECT_GT(earth.AltitudeOf(camera.eye), kEarthRadius);
  climb(36'000);
  EXPECT_LT(earth.AltitudeOf(camera.eye), 4.1 * kEarthRadius);
}

}  // namespace
}  // namespace karst::viewer
