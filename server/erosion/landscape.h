#pragma once

#include <limits>

#include "server/raster/raster.h"

namespace karst::inline erosion {

// What a bake gives: rasters of one size, in metres.
struct Landscape {
  static constexpr float kDry = -std::numeric_limits<float>::infinity();

  Raster heights;
  Raster drainage;  // Square metres.
  Raster sediment;
  Raster water;  // The level of a lake or a river, or kDry.
};

// A bake has no more points than this, which takes about 1.5 GiB.
inline constexpr std::int64_t kMaxErodedPoints = std::int64_t{4097} * 4097;

// As a store keeps it, with nothing lost. docs/storage.md has the bytes.
std::string EncodeLandscape(const Landscape& landscape);

// Throws DecodeError.
Landscape DecodeLandscape(std::string_view bytes);

}  // namespace karst::inline erosion
