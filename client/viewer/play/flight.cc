#include "client/viewer/play/flight.h"

#include <algorithm>

#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr double kSpeed = 25;
constexpr double kFastSpeed = 250;
constexpr double kBoostAltitude = 1000;  // Above it, speed grows in proportion.
constexpr double kCeilingRadii = 4;      // Boosted climbs end here, well inside the world.
constexpr double kMostTipping = 3;       // Radians a second. Up reverses at a planet's centre.

double Boost(const Planet& planet, glm::dvec3 eye, glm::dvec3 way) {
  const double altitude = planet.AltitudeOf(eye);
  const bool leaving =
      altitude > kCeilingRadii * planet.radius && glm::dot(way, eye - planet.center) > 0;
  return leaving
             ? 1
             : std::max(std::min(altitude, kCeilingRadii * planet.radius) / kBoostAltitude, 1.0);
}

}  // namespace

void Fly(Camera& camera, const Controls& controls, const std::optional<Planet>& planet,
         double seconds) {
  const glm::dvec3 way = camera.Right() * controls.move.x + camera.Up() * controls.move.y +
                         camera.Forward() * controls.move.z;
  const double speed = controls.run ? kFastSpeed : kSpeed;
  const glm::dvec3 step = way / std::max(glm::length(way), 1.0) * speed * seconds;
  camera.eye += step * (planet ? Boost(*planet, camera.eye, way) : 1);
  if (planet) camera.Level(Gravity{planet->center}.UpAt(camera.eye), kMostTipping * seconds);
}

}  // namespace karst::viewer
