#include "server/raster/raster_formats.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <glm/gtc/packing.hpp>
#include <stdexcept>

namespace karst::inline raster {

// Many programs mark a hole with the greatest float, and do not say so.
float HeightOrHole(double value) {
  return std::abs(value) < 1e30 ? static_cast<float>(value) : NAN;
}

float SampleType::ValueOf(std::uint64_t pattern) const {
  if (kind == Kind::kUnsigned) return static_cast<float>(pattern);
  if (kind == Kind::kSigned)
    return static_cast<float>(static_cast<std::int64_t>(pattern << (64 - bits)) >> (64 - bits));
  if (bits == 16) return glm::unpackHalf1x16(pattern);
  return HeightOrHole(bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(pattern))
                                 : std::bit_cast<double>(pattern));
}

void CheckRasterSize(std::int64_t width, std::int64_t height, int max_side) {
  if (std::min(width, height) >= 1 && std::max(width, height) <= max_side) return;
  throw std::invalid_argument(
      fmt::format("it is {} x {} pixels; the limit is {} a side", width, height, max_side));
}

void MarkHoles(Raster& raster, float no_data) { std::ranges::replace(raster.values, no_data, NAN); }

void ApplyMask(const Raster& mask, Raster& raster) {
  for (std::size_t i = 0; i < raster.values.size(); ++i) {
    if (mask.values[i] == 0) raster.values[i] = NAN;
  }
}

void RefuseColour(std::size_t pixel, int width) {
  throw std::invalid_argument(
      fmt::format("pixel ({}, {}) has a colour, so its height is unclear; if the colours encode "
                  "heights, give the "
                  "option \"terrain-rgb\" or \"terrarium\", and if not, save it as grey",
                  pixel % width, pixel / width));
}

void RefusePackedColours() {
  throw std::invalid_argument(
      "terrain-rgb and terrarium need a PNG or TIFF with red, green and blue of 8 bits each");
}

}  // namespace karst::inline raster
