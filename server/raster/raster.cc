#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <glm/gtc/packing.hpp>
#include <sstream>

#include "karst/codec/suggestion.h"
#include "server/raster/raster_formats.h"

namespace karst {
namespace {

using namespace std::string_view_literals;
using Kind = SampleType::Kind;

constexpr SampleType kUint8{Kind::kUnsigned, 8};
constexpr SampleType kUint16{Kind::kUnsigned, 16};
constexpr SampleType kInt16{Kind::kSigned, 16};
constexpr SampleType kFloat32{Kind::kFloat, 32};
constexpr float kSrtmVoid = -32768;

struct Options {
  RawLayout layout;
  std::optional<float> no_data;
  bool flip = false;
};

template <typename Number>
bool ParseWhole(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

void ApplyOption(std::string_view word, Options& options) {
  static constexpr std::array kWords = {"uint8"sv,         "uint16"sv,     "int16"sv, "float32"sv,
                                        "little-endian"sv, "big-endian"sv, "flip"sv};
  constexpr std::array kTypes = {kUint8, kUint16, kInt16, kFloat32};
  const std::size_t index = std::ranges::find(kWords, word) - kWords.begin();
  const std::size_t by = word.find('x');
  std::pair<int, int> size;
  float value = 0;
  if (index < kTypes.size()) {
    options.layout.type = kTypes[index];
  } else if (word == "flip") {
    options.flip = true;
  } else if (index < kWords.size()) {
    options.layout.order = word == "big-endian" ? std::endian::big : std::endian::little;
  } else if (word.starts_with("nodata=") && ParseWhole(word.substr(7), value)) {
    options.no_data = value;
  } else if (by != std::string_view::npos && ParseWhole(word.substr(0, by), size.first) &&
             ParseWhole(word.substr(by + 1), size.second)) {
    options.layout.size = size;
  } else {
    throw std::invalid_argument(
        fmt::format("unknown option \"{}\"{}; the options are WIDTHxHEIGHT, {} and nodata=VALUE",
                    word, Suggestion(word, kWords), fmt::join(kWords, ", ")));
  }
}

std::string Lowered(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char c) { return std::tolower(c); });
  return text;
}

Options ParseOptions(std::string_view text) {
  std::string spaced = Lowered(std::string(text));
  std::ranges::replace(spaced, ',', ' ');
  std::istringstream words(spaced);
  Options options;
  for (std::string word; words >> word;) ApplyOption(word, options);
  return options;
}

bool IsTiff(std::string_view bytes) {
  const std::string_view start = bytes.substr(0, 4);
  return start == "II*\0"sv || start == "MM\0*"sv || start == "II+\0"sv || start == "MM\0+"sv;
}

Raster Decode(std::string_view name, std::string_view bytes, RawLayout layout, int max_side) {
  const std::string extension = Lowered(std::filesystem::path(name).extension());
  const bool has_layout = layout.size || layout.type || layout.order;
  const bool is_named_raw =
      extension == ".raw" || extension == ".r16" || extension == ".r32" || extension == ".hgt";
  const bool is_png = bytes.starts_with("\x89PNG\r\n");
  // Bare samples could start with TIFF's four bytes by chance.
  if (is_png || (IsTiff(bytes) && !is_named_raw)) {
    if (has_layout) {
      throw std::invalid_argument(
          "a PNG or TIFF file gives its own size, type and byte order; leave those options out");
    }
    return is_png ? ReadPng(bytes, max_side) : ReadTiff(bytes, max_side);
  }
  if (!is_named_raw && !has_layout) {
    throw std::invalid_argument(
        "not a readable PNG or TIFF, and not named .raw, .r16, .r32 or .hgt; if it is bare "
        "samples, "
        "describe them in a fourth argument, such as \"1025x513 uint16\"");
  }
  if (extension == ".r16") layout.type = layout.type.value_or(kUint16);
  if (extension == ".r32") layout.type = layout.type.value_or(kFloat32);
  if (extension != ".hgt") return ReadRaw(bytes, layout, max_side);

  layout.type = layout.type.value_or(kInt16);
  layout.order = layout.order.value_or(std::endian::big);
  Raster raster = ReadRaw(bytes, layout, max_side);
  MarkHoles(raster, kSrtmVoid);
  return raster;
}

void FlipRows(Raster& raster) {
  auto top = raster.values.begin();
  for (auto bottom = raster.values.end() - raster.width; top < bottom; bottom -= raster.width)
    top = std::swap_ranges(bottom, bottom + raster.width, top);
}

}  // namespace

float SampleType::ValueOf(std::uint64_t pattern) const {
  if (kind == Kind::kUnsigned) return static_cast<float>(pattern);
  if (kind == Kind::kSigned)
    return static_cast<float>(static_cast<std::int64_t>(pattern << (64 - bits)) >> (64 - bits));
  if (bits == 16) return glm::unpackHalf1x16(pattern);
  const double value = bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(pattern))
                                  : std::bit_cast<double>(pattern);
  // Many programs mark a hole with the greatest float, and do not say so.
  return std::abs(value) < 1e30 ? static_cast<float>(value) : NAN;
}

void CheckRasterSize(std::int64_t width, std::int64_t height, int max_side) {
  if (std::min(width, height) >= 1 && std::max(width, height) <= max_side) return;
  throw std::invalid_argument(
      fmt::format("it is {} x {} pixels; the limit is {} a side", width, height, max_side));
}

void MarkHoles(Raster& raster, float no_data) { std::ranges::replace(raster.values, no_data, NAN); }

void RefuseColour(std::size_t pixel, int width) {
  throw std::invalid_argument(
      fmt::format("pixel ({}, {}) has a colour, so its height is unclear; save it as grey",
                  pixel % width, pixel / width));
}

Raster ReadRaster(std::string_view name, std::string_view bytes, std::string_view options,
                  int max_side) {
  const Options parsed = ParseOptions(options);
  Raster raster = Decode(name, bytes, parsed.layout, max_side);
  if (parsed.no_data) MarkHoles(raster, *parsed.no_data);
  if (parsed.flip) FlipRows(raster);
  FillHoles(raster);
  return raster;
}

}  // namespace karst
