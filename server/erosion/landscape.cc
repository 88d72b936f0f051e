#include "server/erosion/landscape.h"

#include <fmt/format.h>

#include <bit>
#include <sstream>

#include "karst/codec/mesh.h"
#include "karst/codec/zstd_frame.h"

namespace karst::inline erosion {
namespace {

constexpr Raster Landscape::* kStoredRasters[] = {&Landscape::heights, &Landscape::drainage,
                                                  &Landscape::sediment, &Landscape::water};

}  // namespace

// The upper bytes of neighbouring floats are alike, so each byte has a plane of its own.
std::string EncodeLandscape(const Landscape& landscape) {
  std::string bytes =
      Compress(fmt::format("{} {}", landscape.heights.width, landscape.heights.height));
  std::string plane(landscape.heights.values.size(), 0);
  for (const auto raster : kStoredRasters) {
    for (int shift = 0; shift < 32; shift += 8) {
      std::ranges::transform((landscape.*raster).values, plane.begin(), [&](float value) {
        return static_cast<char>(std::bit_cast<std::uint32_t>(value) >> shift);
      });
      bytes += Compress(plane);
    }
  }
  return bytes;
}

Landscape DecodeLandscape(std::string_view bytes) {
  int width = 0;
  int height = 0;
  std::istringstream(DecompressNext(bytes, 32)) >> width >> height;
  const std::int64_t count = std::int64_t{width} * height;
  if (width < 1 || height < 1 || count > kMaxErodedPoints) throw DecodeError("it has no size");
  Landscape landscape;
  for (const auto raster : kStoredRasters) {
    std::vector<float>& values = (landscape.*raster = {width, height}).values;
    values.resize(count);
    for (int shift = 0; shift < 32; shift += 8) {
      const std::string plane = DecompressNext(bytes, count);
      if (std::ssize(plane) != count) throw DecodeError("a map is too short");
      std::ranges::transform(values, plane, values.begin(), [&](float value, std::uint8_t byte) {
        return std::bit_cast<float>(std::bit_cast<std::uint32_t>(value) | std::uint32_t{byte}
                                                                              << shift);
      });
    }
  }
  return landscape;
}

}  // namespace karst::inline erosion
