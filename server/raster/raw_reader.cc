#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "server/raster/raster_formats.h"

namespace karst::inline raster {
namespace {

std::uint64_t PatternAt(std::string_view bytes, std::size_t index, int size, std::endian order) {
  std::uint64_t pattern = 0;
  for (int i = 0; i < size; ++i) {
    const int place = order == std::endian::big ? i : size - 1 - i;
    pattern = pattern << 8 | static_cast<unsigned char>(bytes[index * size + place]);
  }
  return pattern;
}

// With the wrong byte order, terrain turns into noise.
bool LooksBigEndian(std::string_view bytes, SampleType type, std::size_t width) {
  constexpr std::size_t kProbes = 100'000;
  const std::size_t count = bytes.size() / 2;
  const auto roughness = [&](std::endian order) {
    const auto at = [&](std::size_t i) { return type.ValueOf(PatternAt(bytes, i, 2, order)); };
    double sum = 0;
    for (std::size_t i = 0; i + width < count; i += count / kProbes + 1)
      sum += std::abs(at(i + 1) - at(i)) + std::abs(at(i + width) - at(i));
    return sum;
  };
  // Samples of 8 bits that were widened by shifting would look smoother either way.
  bool low_bytes_vary = false;
  for (std::size_t i = 0; i < count && !low_bytes_vary; ++i)
    low_bytes_vary = bytes[2 * i] != bytes[0];
  return low_bytes_vary && roughness(std::endian::little) > 4 * roughness(std::endian::big);
}

}  // namespace

Raster ReadRaw(std::string_view bytes, const RawLayout& layout, int max_side) {
  const SampleType type = layout.type.value_or(kUint16);
  const int size = type.bits / 8;
  const std::size_t count = bytes.size() / size;
  const auto side = static_cast<int>(std::sqrt(count));
  const auto [width, height] = layout.size.value_or(std::pair(side, side));
  if (bytes.empty()) throw std::invalid_argument("the file is empty");
  if (layout.size) CheckRasterSize(width, height, max_side);
  if (const std::size_t needed = std::size_t{1} * width * height * size; bytes.size() != needed) {
    throw std::invalid_argument(
        layout.size
            ? fmt::format(
                  "{} x {} samples of {} bits take {} bytes, but it has {}; check the size, "
                  "and the type: uint8, uint16, int16 or float32",
                  width, height, type.bits, needed, bytes.size())
            : fmt::format(
                  "its {} bytes are not a square of {}-bit samples; give its width and height "
                  "in the options, such as \"1025x513\", and its type if that is another: "
                  "\"1025x513 uint8\", uint16, int16 or float32",
                  bytes.size(), type.bits));
  }
  CheckRasterSize(width, height, max_side);
  if (!layout.order && size == 2 && LooksBigEndian(bytes, type, width)) {
    throw std::invalid_argument(
        "it looks big-endian (Unity's \"Mac\" byte order); say \"big-endian\" or \"little-endian\" "
        "in the options");
  }

  Raster raster{width, height, std::vector<float>(count)};
  const std::endian order = layout.order.value_or(std::endian::little);
  for (std::size_t i = 0; i < count; ++i)
    raster.values[i] = type.ValueOf(PatternAt(bytes, i, size, order));
  return raster;
}

}  // namespace karst::inline raster
