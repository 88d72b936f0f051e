// What a height file, or a file beside it, says about the meaning of its pixels.
#pragma once

#include <cmath>
#include <functional>
#include <glm/vec2.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace karst::inline georef {

inline constexpr double kFoot = 0.3048;
inline constexpr double kUsSurveyFoot = 1200.0 / 3937;

// WGS 84's, unless it is given.
struct MapEllipsoid {
  double radius = 6378137;  // At the equator.
  double flattening = 1 / 298.257223563;

  // With an inverse of 0 for a ball, as files have it. Numbers that no body has give WGS 84.
  static MapEllipsoid Of(double radius, double inverse_flattening);

  bool IsAlmost(const MapEllipsoid& other) const {
    return std::abs(radius / other.radius - 1) + std::abs(flattening - other.flattening) < 1e-7;
  }
};

// As much of a coordinate system as the size of a pixel depends on.
struct MapSystem {
  enum class Kind { kUnstated, kPlane, kDegrees, kWebMercator, kWorldMercator };

  Kind kind = Kind::kUnstated;
  std::optional<double> unit;  // Of a plane, in metres.
  int code = 0;                // EPSG's, if it is known.
  MapEllipsoid ellipsoid;      // For degrees.
};

// Where the pixels are, in the units of a MapSystem, with x east and y north.
struct MapGrid {
  glm::dvec2 first;  // The middle of the first pixel.
  glm::dvec2 step;   // To the next column and the next row. With north at the top, y is negative.
};

// A height is (stored * scale + offset) * height_unit metres.
struct RasterTags {
  std::optional<MapGrid> grid;
  std::optional<std::string> doubt;  // Why there is no grid, if its format should have one.
  MapSystem system;
  double scale = 1;
  double offset = 0;
  std::optional<double> height_unit;
  std::optional<std::string> unknown_height_unit;
  std::optional<float> no_data;  // From a sidecar. The readers apply a file's own.
  // Why some tags cannot be used. Only a caller that believes tags need mind.
  std::vector<std::string> faults;

  // Runs `read`, and keeps what it throws as a fault.
  void Try(const std::function<void()>& read);

  // Takes an affine map from the corners of pixels. Throws if it turns or shears them.
  void SetGrid(glm::dvec2 corner, glm::dvec2 per_column, glm::dvec2 per_row);

  // Takes a name such as "m" or "US survey foot".
  void SetHeightUnit(std::string_view name);
};

// The Mercator that the name or the description of a projection mentions, or else a plane.
MapSystem::Kind KindOfProjection(std::string_view text);

// Each adds what one kind of text says: WKT, as in a .prj file; GDAL's XML, in a TIFF tag and in an
// .aux.xml file; and the six numbers of a .tfw file.
void ReadWkt(std::string_view text, RasterTags& tags);
void ReadGdalMetadata(std::string_view xml, RasterTags& tags);
void ReadAuxXml(std::string_view xml, RasterTags& tags);
void ReadAffineFile(std::string_view text, RasterTags& tags);

// The metres on the ground, east and north, that one unit spans where the map's y is `y`.
glm::dvec2 MetresPerUnit(const MapSystem& system, double y);

}  // namespace karst::inline georef
