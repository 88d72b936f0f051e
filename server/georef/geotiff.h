// The meaning of GeoTIFF's tags and keys.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "server/georef/raster_tags.h"

namespace karst::inline georef {

// Each is empty if the file lacks the tag.
struct GeoTiffFields {
  std::vector<double> pixel_scale;
  std::vector<double> tie_points;
  std::vector<double> transformation;
  std::vector<std::uint16_t> keys;
  std::vector<double> key_numbers;
  std::string key_text;
};

void ReadGeoTiff(const GeoTiffFields& fields, RasterTags& tags);

}  // namespace karst::inline georef
