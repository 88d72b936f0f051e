// The last argument of heightmap().
#pragma once

#include <glm/vec2.hpp>
#include <optional>
#include <string_view>

#include "server/raster/raster_formats.h"

namespace karst::inline raster {

// How a height is spread over red, green and blue: it is their 24 bits times `scale`, plus
// `offset`.
struct ColourCode {
  double scale;
  double offset;
};

// In metres.
inline constexpr double kLeastPixel = 1e-6;
inline constexpr double kGreatestPixel = 1e9;

struct RasterOptions {
  RawLayout raw;
  std::optional<ColourCode> colour_code;
  std::optional<float> no_data;
  bool flip = false;
  glm::dvec2 place{0};              // x and z of the first pixel, in metres.
  std::optional<glm::dvec2> pixel;  // In metres.
  std::optional<double> scale;
  std::optional<double> offset;
  HeightFilter filter = HeightFilter::kCubic;
  bool deterrace = false;
  std::optional<double> terrace_step;  // In stored units.
  std::optional<int> columns;          // Of tiles.
  int overlap = 0;                     // Pixels that neighbouring tiles share.
};

RasterOptions ParseRasterOptions(std::string_view text);

}  // namespace karst::inline raster
