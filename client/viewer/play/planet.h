#pragma once

#include <glm/glm.hpp>
#include <optional>

#include "karst/v1/terrain.pb.h"

namespace karst::viewer {

// The ball that stands in for a world with a centre of gravity. It passes through the spawn point,
// and sizes the air and the view. All is in metres.
struct Planet {
  // Nothing for a flat world.
  static std::optional<Planet> Of(const v1::WorldInfo& world);

  glm::dvec3 center{0};
  double radius = 1;

  double AltitudeOf(glm::dvec3 point) const { return glm::distance(point, center) - radius; }

  // The height over which the air thins: 7.6 km on the Earth, and relatively more on a small
  // planet, whose mountains are relatively higher.
  double ScaleHeight() const;

  // From 1 where the sky is as on the ground, to 0 in space.
  double AirAt(glm::dvec3 point) const;

  // How far from `point` the horizon may be, allowing for ground that is lower than the spawn
  // point.
  double HorizonFrom(glm::dvec3 point) const;
};

}  // namespace karst::viewer
