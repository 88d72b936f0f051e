// Lengths on an ellipsoid, for the systems whose units are not lengths on the ground.
#include <fmt/format.h>

#include <cmath>
#include <glm/trigonometric.hpp>
#include <stdexcept>

#include "server/georef/raster_tags.h"

namespace karst::inline georef {
namespace {

constexpr double EccentricitySquared(const MapEllipsoid& body) {
  return body.flattening * (2 - body.flattening);
}

// The Mercators that are known by name are of the Earth.
constexpr double kEquatorRadius = MapEllipsoid().radius;
constexpr double kEccentricitySquared = EccentricitySquared({});

// The metres in a radian of longitude and of latitude.
glm::dvec2 MetresPerRadian(double latitude, const MapEllipsoid& body = {}) {
  const double w = 1 - EccentricitySquared(body) * std::sin(latitude) * std::sin(latitude);
  const double across = body.radius / std::sqrt(w);
  return {across * std::cos(latitude), across * (1 - EccentricitySquared(body)) / w};
}

// Web Mercator projects as if the eccentricity were 0. Each round gains two digits.
double MercatorLatitude(double y, double eccentricity) {
  double latitude = 0;
  for (int round = 0; round < 8; ++round) {
    latitude = std::atan(std::sinh(y / kEquatorRadius +
                                   eccentricity * std::atanh(eccentricity * std::sin(latitude))));
  }
  return latitude;
}

}  // namespace

MapEllipsoid MapEllipsoid::Of(double radius, double inverse_flattening) {
  if (!(radius > 0) || !(inverse_flattening == 0 || inverse_flattening > 1)) return {};
  return {radius, inverse_flattening == 0 ? 0 : 1 / inverse_flattening};
}

glm::dvec2 MetresPerUnit(const MapSystem& system, double y) {
  switch (system.kind) {
    case MapSystem::Kind::kDegrees:
      if (!(std::abs(y) < 90))
        throw std::invalid_argument(
            fmt::format("it is in degrees, but its middle is at latitude {:g}", y));
      return MetresPerRadian(glm::radians(y), system.ellipsoid) * glm::radians(1.0);
    case MapSystem::Kind::kWebMercator: {
      const double latitude = MercatorLatitude(y, 0);
      return MetresPerRadian(latitude) * glm::dvec2(1, std::cos(latitude)) / kEquatorRadius;
    }
    case MapSystem::Kind::kWorldMercator:
      return glm::dvec2(MetresPerRadian(MercatorLatitude(y, std::sqrt(kEccentricitySquared))).x /
                        kEquatorRadius);
    case MapSystem::Kind::kPlane:
    case MapSystem::Kind::kUnstated:
      break;
  }
  return glm::dvec2(system.unit.value_or(1));
}

}  // namespace karst::inline georef
