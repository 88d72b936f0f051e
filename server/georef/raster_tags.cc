#include "server/georef/raster_tags.h"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <stdexcept>

#include "server/georef/words.h"

namespace karst::inline georef {
namespace {

using Kind = MapSystem::Kind;
constexpr std::size_t kNowhere = std::string_view::npos;

template <std::size_t kCount>
std::array<double, kCount> Numbers(std::string_view text, std::string_view what) {
  std::array<double, kCount> numbers{};
  for (double& number : numbers) {
    const std::string_view word = TakeWord(text, " \t\r\n,");
    if (!ParseWhole(word, number) || !std::isfinite(number)) {
      throw std::invalid_argument(
          fmt::format("its {} has \"{}\" where a number belongs", what, Excerpt(word)));
    }
  }
  return numbers;
}

struct Element {
  std::string_view attributes;
  std::string_view content;
};

// Takes the next element of that name off `xml`. GDAL never nests the ones that matter here.
std::optional<Element> TakeElement(std::string_view& xml, std::string_view name) {
  const std::size_t start = xml.find(fmt::format("<{}", name));
  const std::size_t body = xml.find('>', start);
  const std::size_t end = xml.find(fmt::format("</{}>", name), body);
  if (end == kNowhere) return std::nullopt;
  const Element element{xml.substr(start, body - start), xml.substr(body + 1, end - body - 1)};
  xml.remove_prefix(end);
  return element;
}

std::optional<std::string_view> ContentOf(std::string_view xml, std::string_view name) {
  const std::optional<Element> element = TakeElement(xml, name);
  return element ? std::optional(element->content) : std::nullopt;
}

// The factor in the last unit["name", factor], which is that of the system itself.
std::optional<double> LastUnit(std::string_view wkt) {
  const std::size_t comma = wkt.find(',', wkt.rfind("unit["));
  if (comma == kNowhere) return std::nullopt;
  return Numbers<1>(wkt.substr(comma + 1, wkt.find(']', comma) - comma - 1), "unit")[0];
}

// From spheroid["name", radius, inverse flattening], which newer files call an ellipsoid.
MapEllipsoid EllipsoidIn(std::string_view wkt) {
  const std::size_t start = std::min(wkt.find("spheroid["), wkt.find("ellipsoid["));
  const std::size_t after_name = wkt.find("\",", start);
  if (after_name == kNowhere) return {};
  std::string_view rest = wkt.substr(after_name + 2);
  std::array<double, 2> numbers{};
  for (double& number : numbers) {
    if (!ParseWhole(TakeWord(rest, " \t\r\n,]"), number)) return {};
  }
  return MapEllipsoid::Of(numbers[0], numbers[1]);
}

// The form from before WKT, with lines such as "Projection UTM" and "Units FEET".
void ReadArcInfoProjection(std::string_view text, RasterTags& tags) {
  tags.system = {Mentions(text, "geographic") ? Kind::kDegrees : Kind::kPlane};
  for (std::string_view word = TakeWord(text); !word.empty(); word = TakeWord(text)) {
    if (word != "units" && word != "zunits") continue;
    const std::string_view unit = TakeWord(text);
    std::optional<double>& metres = word == "units" ? tags.system.unit : tags.height_unit;
    if (unit == "meters") metres = 1;
    if (unit == "feet") metres = kUsSurveyFoot;
  }
}

}  // namespace

void RasterTags::Try(const std::function<void()>& read) {
  try {
    read();
  } catch (const std::invalid_argument& error) {
    faults.emplace_back(error.what());
  }
}

void RasterTags::SetGrid(glm::dvec2 corner, glm::dvec2 per_column, glm::dvec2 per_row) {
  // Programs leave rounding errors where they mean zero.
  constexpr double kNoTurn = 1e-9;
  const glm::dvec2 step(per_column.x, per_row.y);
  if (std::abs(per_column.y) > kNoTurn * std::abs(step.x) ||
      std::abs(per_row.x) > kNoTurn * std::abs(step.y)) {
    throw std::invalid_argument(
        "its pixels are rotated or sheared; gdalwarp can put north at the top");
  }
  if (!std::isnormal(step.x) || !std::isnormal(step.y) || !std::isfinite(corner.x + corner.y)) {
    throw std::invalid_argument(
        fmt::format("its pixels are said to be {:g} by {:g}, from ({:g}, {:g})", step.x, -step.y,
                    corner.x, corner.y));
  }
  grid = {corner + step / 2.0, step};
}

void RasterTags::SetHeightUnit(std::string_view name) {
  static constexpr std::pair<std::string_view, double> kUnits[] = {
      {"m metre metres meter meters", 1},
      {"ft foot feet internationalfoot", kFoot},
      {"ftus usft footus ussurveyfoot ussurveyfeet", kUsSurveyFoot},
      {"km kilometre kilometres kilometer kilometers", 1000},
      {"dm decimetre decimetres decimeter decimeters", 0.1},
      {"cm centimetre centimetres centimeter centimeters", 0.01},
      {"mm millimetre millimetres millimeter millimeters", 0.001}};
  std::string letters = Lowered(name);
  std::erase_if(letters, [](char c) { return c < 'a' || c > 'z'; });
  if (letters.empty()) return;
  for (auto [spellings, metres] : kUnits) {
    while (!spellings.empty()) {
      if (TakeWord(spellings) != letters) continue;
      height_unit = metres;
      return;
    }
  }
  unknown_height_unit = Excerpt(name);
}

Kind KindOfProjection(std::string_view text) {
  std::string name = Lowered(text);
  std::ranges::replace(name, '_', ' ');
  std::ranges::replace(name, '-', ' ');
  for (const char* known : {"pseudo mercator", "web mercator", "mercator auxiliary sphere",
                            "popular visualisation", "google maps global mercator"}) {
    if (Mentions(name, known)) return Kind::kWebMercator;
  }
  return Mentions(name, "world mercator") ? Kind::kWorldMercator : Kind::kPlane;
}

void ReadWkt(std::string_view text, RasterTags& tags) {
  const std::string lowered = Lowered(text);
  const std::string_view wkt = lowered;
  const std::size_t vertical =
      std::min({wkt.find("vert_cs["), wkt.find("vertcs["), wkt.find("vertcrs[")});
  const std::string_view level = wkt.substr(0, vertical);
  if (vertical != kNowhere && !tags.height_unit) tags.height_unit = LastUnit(wkt.substr(vertical));

  const auto has = [&](auto... keywords) { return (Mentions(level, keywords) || ...); };
  if (has("projcs[", "projcrs[", "local_cs[", "engcrs[")) {
    tags.system = {KindOfProjection(level), LastUnit(level)};
  } else if (has("geogcs[", "geogcrs[", "geodcrs[")) {
    tags.system = {.kind = Kind::kDegrees, .ellipsoid = EllipsoidIn(level)};
  } else if (has("projection")) {
    ReadArcInfoProjection(level, tags);
  } else {
    throw std::invalid_argument(
        fmt::format("its coordinate system is not WKT: \"{}\"", Excerpt(text)));
  }
}

void ReadGdalMetadata(std::string_view xml, RasterTags& tags) {
  while (const std::optional<Element> item = TakeElement(xml, "Item")) {
    const auto has = [&](std::string_view attribute) {
      return Mentions(item->attributes, attribute);
    };
    if (!has("sample=\"0\"")) continue;
    if (has("role=\"scale\"")) tags.scale = Numbers<1>(item->content, "scale")[0];
    if (has("role=\"offset\"")) tags.offset = Numbers<1>(item->content, "offset")[0];
    if (has("role=\"unittype\"")) tags.SetHeightUnit(item->content);
  }
}

void ReadAuxXml(std::string_view xml, RasterTags& tags) {
  if (const auto wkt = ContentOf(xml, "SRS")) ReadWkt(*wkt, tags);
  if (const auto text = ContentOf(xml, "GeoTransform")) {
    const auto n = Numbers<6>(*text, "GeoTransform");
    tags.SetGrid({n[0], n[3]}, {n[1], n[4]}, {n[2], n[5]});
  }
  const std::optional<Element> band = TakeElement(xml, "PAMRasterBand");
  if (!band || !Mentions(band->attributes, "band=\"1\"")) return;
  if (const auto text = ContentOf(band->content, "Scale"))
    tags.scale = Numbers<1>(*text, "scale")[0];
  if (const auto text = ContentOf(band->content, "Offset"))
    tags.offset = Numbers<1>(*text, "offset")[0];
  if (const auto text = ContentOf(band->content, "UnitType")) tags.SetHeightUnit(*text);
  if (const auto text = ContentOf(band->content, "NoDataValue")) {
    if (float value = 0; ParseWhole(*text, value)) tags.no_data = value;
  }
}

void ReadAffineFile(std::string_view text, RasterTags& tags) {
  const auto n = Numbers<6>(text, "sidecar with the pixel size");
  tags.SetGrid({n[4] - n[0] / 2, n[5] - n[3] / 2}, {n[0], n[1]}, {n[2], n[3]});
}

}  // namespace karst::inline georef
