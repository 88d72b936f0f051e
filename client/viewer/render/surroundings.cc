#include "client/viewer/render/surroundings.h"

#include <algorithm>

#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr double kBondPeriod = 12;  // Metres, as in ground.glsl.

// Low and to the side of the default view, where it brings out the relief. It is higher on a
// planet, where night would be in sight, and higher still from space.
constexpr glm::dvec3 kFlatSun(0.88, 0.39, 0.24);
constexpr glm::dvec3 kPlanetSun(0.88, 0.6, 0.24);
constexpr glm::dvec3 kSpaceSun(0.88, 1.1, 0.24);

// The haze is in proportion to the view, but never thicker than in a view of this many metres.
constexpr double kLeastHazeRange = 4000;
constexpr double kPlanetHazeShare =
    0.25;  // Of a planet's view, much of which is below the horizon.

// The glow round a planet thins out over this many scale heights, but stays a few pixels wide.
constexpr double kLimbScaleHeights = 0.4;
constexpr double kLeastLimbRadians = 0.004;

}  // namespace

Surroundings::Surroundings(const std::optional<Planet>& planet, const Camera& camera,
                           double view_radius)
    : planet_(planet), eye_(camera.eye), view_radius_(view_radius) {
  Camera upright = camera;  // The real one may still be tipping over.
  if (planet) upright.Level(Gravity{planet->center}.UpAt(eye_));
  frame_ = upright.frame;
}

glm::dvec3 Surroundings::ToSun() const {
  if (!planet_) return glm::normalize(kFlatSun);
  return frame_ * glm::normalize(glm::mix(kSpaceSun, kPlanetSun, planet_->AirAt(eye_)));
}

void Surroundings::Bind(const Program& program) const {
  const glm::dvec3 up = frame_ * glm::dvec3(0, 1, 0);
  const double altitude = planet_ ? planet_->AltitudeOf(eye_) : eye_.y;
  program.Set("u_frame", glm::mat4_cast(frame_));
  program.Set("u_altitude", altitude);
  program.Set("u_to_sun", ToSun());
  program.Set("u_view_radius", view_radius_);
  program.Set("u_foot_in_bond", glm::mod(eye_ - up * altitude, kBondPeriod));
  program.Set("u_altitude_in_bond", glm::mod(altitude, kBondPeriod));
  if (!planet_) {
    program.Set("u_curvature", 0.0);
    program.Set("u_air", 1.0);
    program.Set("u_haze_range", std::max(view_radius_, kLeastHazeRange));
    return;
  }
  program.Set("u_curvature", 1 / std::max(glm::distance(eye_, planet_->center), 1.0));
  program.Set("u_air", planet_->AirAt(eye_));
  program.Set("u_haze_range", std::max(kPlanetHazeShare * view_radius_, kLeastHazeRange));
  program.Set("u_limb_height",
              std::max(kLimbScaleHeights * planet_->ScaleHeight(), kLeastLimbRadians * altitude));
}

}  // namespace karst::viewer
