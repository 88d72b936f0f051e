#include "server/raster/raster_options.h"

#include <fmt/format.h>

#include <stdexcept>

#include "karst/text/suggestion.h"
#include "server/georef/words.h"

namespace karst::inline raster {
namespace {

using Text = std::string_view;
constexpr double kFar = 1e12;

template <typename Number>
Number InRange(Text name, Text text, Number least, Number most) {
  Number number = 0;
  if (ParseWhole(text, number) && number >= least && number <= most) return number;
  throw std::invalid_argument(fmt::format("{}= takes a {}number from {:g} to {:g}, not \"{}\"",
                                          name, std::is_integral_v<Number> ? "whole " : "",
                                          1.0 * least, 1.0 * most, text));
}

void SetPixel(RasterOptions& options, Text text) {
  const std::size_t by = text.find('x');
  const auto side = [](Text number) {
    return InRange("pixel", number, kLeastPixel, kGreatestPixel);
  };
  options.pixel = {side(text.substr(0, by)), side(by == Text::npos ? text : text.substr(by + 1))};
}

void SetNoData(RasterOptions& options, Text text) {
  if (!ParseWhole(text, options.no_data.emplace()))
    throw std::invalid_argument(fmt::format("nodata= takes a number, not \"{}\"", text));
}

void SetFilter(RasterOptions& options, Text name) {
  if (name == "cubic") {
    options.filter = HeightFilter::kCubic;
  } else if (name == "monotone") {
    options.filter = HeightFilter::kMonotone;
  } else if (name == "linear") {
    options.filter = HeightFilter::kLinear;
  } else {
    throw std::invalid_argument(
        fmt::format("unknown filter \"{}\"; the filters are cubic, monotone and linear", name));
  }
}

void SetTerraceStep(RasterOptions& options, Text text) {
  options.deterrace = true;
  options.terrace_step = InRange("deterrace", text, 1e-9, 1e9);
}

struct Option {
  Text name;  // With the "=" of one that takes a value.
  void (*apply)(RasterOptions&, Text value);
};

constexpr Option kOptions[] = {
    {"x=", [](RasterOptions& o, Text v) { o.place.x = InRange("x", v, -kFar, kFar); }},
    {"z=", [](RasterOptions& o, Text v) { o.place.y = InRange("z", v, -kFar, kFar); }},
    {"pixel=", SetPixel},
    {"scale=", [](RasterOptions& o, Text v) { o.scale = InRange("scale", v, -kFar, kFar); }},
    {"offset=", [](RasterOptions& o, Text v) { o.offset = InRange("offset", v, -kFar, kFar); }},
    {"terrain-rgb", [](RasterOptions& o, Text) { o.colour_code = {0.1, -10000}; }},
    {"terrarium", [](RasterOptions& o, Text) { o.colour_code = {1.0 / 256, -32768}; }},
    {"filter=", SetFilter},
    {"deterrace", [](RasterOptions& o, Text) { o.deterrace = true; }},
    {"deterrace=", SetTerraceStep},
    {"columns=",
     [](RasterOptions& o, Text v) { o.columns = InRange("columns", v, 1, kMaxRasterSide); }},
    {"overlap=",
     [](RasterOptions& o, Text v) { o.overlap = InRange("overlap", v, 0, kMaxRasterSide); }},
    {"nodata=", SetNoData},
    {"flip", [](RasterOptions& o, Text) { o.flip = true; }},
    {"uint8", [](RasterOptions& o, Text) { o.raw.type = kUint8; }},
    {"uint16", [](RasterOptions& o, Text) { o.raw.type = kUint16; }},
    {"int16", [](RasterOptions& o, Text) { o.raw.type = kInt16; }},
    {"float32", [](RasterOptions& o, Text) { o.raw.type = kFloat32; }},
    {"little-endian", [](RasterOptions& o, Text) { o.raw.order = std::endian::little; }},
    {"big-endian", [](RasterOptions& o, Text) { o.raw.order = std::endian::big; }},
};

void Apply(Text word, RasterOptions& options) {
  const std::size_t equals = word.find('=');
  const Text name = equals == Text::npos ? word : word.substr(0, equals + 1);
  std::vector<Text> names;
  for (const Option& option : kOptions) {
    if (option.name == name) return option.apply(options, word.substr(name.size()));
    names.push_back(option.name);
  }
  const std::size_t by = word.find('x');
  std::pair<int, int> size;
  if (by == Text::npos || !ParseWhole(word.substr(0, by), size.first) ||
      !ParseWhole(word.substr(by + 1), size.second)) {
    throw std::invalid_argument(
        fmt::format("unknown option \"{}\"{}; the options are {} and WIDTHxHEIGHT", word,
                    Suggestion(name, names), fmt::join(names, ", ")));
  }
  options.raw.size = size;
}

}  // namespace

RasterOptions ParseRasterOptions(std::string_view text) {
  constexpr Text kGaps = " ,\t\n\v\f\r";
  const std::string lowered = Lowered(text);
  Text rest = lowered;
  RasterOptions options;
  for (Text word = TakeWord(rest, kGaps); !word.empty(); word = TakeWord(rest, kGaps))
    Apply(word, options);
  return options;
}

}  // namespace karst::inline raster
