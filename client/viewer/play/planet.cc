#include "client/viewer/play/planet.h"

#include <algorithm>

#include "karst/client.h"

namespace karst::viewer {
namespace {

// In scale heights.
constexpr double kTopOfBlueSky = 2.5;
constexpr double kEdgeOfSpace = 10;
constexpr double kLowlandDepth = 0.05;

}  // namespace

std::optional<Planet> Planet::Of(const v1::WorldInfo& world) {
  if (!world.has_gravity_center()) return std::nullopt;
  const glm::dvec3 center = ToGlm(world.gravity_center());
  return Planet{center, std::max(glm::distance(ToGlm(world.spawn()), center), world.cell_size())};
}

double Planet::ScaleHeight() const { return std::min(3 * std::sqrt(radius), radius / 12); }

double Planet::AirAt(glm::dvec3 point) const {
  const double left =
      1 - glm::smoothstep(kTopOfBlueSky, kEdgeOfSpace, AltitudeOf(point) / ScaleHeight());
  return left * left;  // The eye sees faint light as brighter than it is.
}

double Planet::HorizonFrom(glm::dvec3 point) const {
  const double height = std::max(AltitudeOf(point), 0.0) + kLowlandDepth * ScaleHeight();
  return std::sqrt(height * (2 * radius + height));
}

}  // namespace karst::viewer
