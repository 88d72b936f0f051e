// Without EPSG's database, a unit comes from its own key, else from the system's name, else from a
// few well-known codes.
#include "server/georef/geotiff.h"

#include <fmt/format.h>

#include <cmath>
#include <span>
#include <stdexcept>

#include "server/georef/words.h"

namespace karst::inline georef {
namespace {

using Kind = MapSystem::Kind;

enum Key : std::uint16_t {
  kModelType = 1024,
  kRasterType = 1025,
  kCitation = 1026,
  kGeographicSystem = 2048,
  kAngularUnit = 2054,
  kMajorAxis = 2057,
  kMinorAxis = 2058,
  kInverseFlattening = 2059,
  kProjectedSystem = 3072,
  kProjectedCitation = 3073,
  kLinearUnit = 3076,
  kLinearUnitSize = 3077,
  kVerticalSystem = 4096,
  kVerticalCitation = 4097,
  kVerticalUnit = 4099,
};

constexpr int kProjectedModel = 1;
constexpr int kGeographicModel = 2;
constexpr int kPixelIsPoint = 2;
constexpr int kUserDefined = 32767;

// After a header, each key is four numbers: its id, the tag that holds its value or 0, a count, and
// the value or its index.
class Keys {
 public:
  explicit Keys(const GeoTiffFields& fields) : fields_(fields) {}

  // 0 if it is absent.
  int Code(Key key) const {
    const auto entry = Find(key);
    return entry.empty() || entry[1] != 0 ? 0 : entry[3];
  }

  std::optional<double> Number(Key key) const {
    const auto entry = Find(key);
    if (entry.empty() || entry[3] >= fields_.key_numbers.size()) return std::nullopt;
    return fields_.key_numbers[entry[3]];
  }

  std::string Text(Key key) const {
    const auto entry = Find(key);
    if (entry.empty() || entry[3] >= fields_.key_text.size()) return "";
    return fields_.key_text.substr(entry[3], entry[2]);
  }

 private:
  std::span<const std::uint16_t> Find(Key key) const {
    for (std::size_t i = 4; i + 4 <= fields_.keys.size(); i += 4) {
      if (fields_.keys[i] == key) return std::span(fields_.keys).subspan(i, 4);
    }
    return {};
  }

  const GeoTiffFields& fields_;
};

bool IsAmong(int code, std::initializer_list<int> codes) {
  return std::ranges::count(codes, code) > 0;
}

std::optional<double> UnitOfCode(int code) {
  static constexpr std::pair<int, double> kUnits[] = {
      {9001, 1},    {9002, kFoot}, {9003, kUsSurveyFoot}, {9005, 0.3047972654},
      {9036, 1000}, {1033, 0.01},  {1025, 0.001}};
  for (const auto& [known, metres] : kUnits) {
    if (known == code) return metres;
  }
  return std::nullopt;
}

std::optional<double> UnitInName(std::string_view name) {
  if (Mentions(name, "(ftUS)") || Mentions(name, "Foot_US")) return kUsSurveyFoot;
  if (Mentions(name, "(ft)")) return kFoot;
  if (Mentions(name, "(m)")) return 1;
  return std::nullopt;
}

// On WGS 84, ETRS89 and NAD83.
bool IsUtm(int code) {
  return (code > 32600 && code <= 32660) || (code > 32700 && code <= 32760) ||
         (code >= 25828 && code <= 25838) || (code > 26900 && code <= 26923);
}

MapSystem ProjectedSystem(const Keys& keys, const std::string& name) {
  const int code = keys.Code(kProjectedSystem);
  MapSystem system{KindOfProjection(name), UnitOfCode(keys.Code(kLinearUnit)),
                   code == kUserDefined ? 0 : code};
  if (IsAmong(code, {3857, 3785})) system = {Kind::kWebMercator, 1, 3857};
  if (code == 3395) system.kind = Kind::kWorldMercator;
  if (!system.unit) system.unit = keys.Number(kLinearUnitSize);
  if (!system.unit) system.unit = UnitInName(name);
  if (!system.unit && IsUtm(code)) system.unit = 1;
  return system;
}

MapEllipsoid EllipsoidOf(const Keys& keys) {
  const std::optional<double> major = keys.Number(kMajorAxis);
  if (!major) return {};
  const double minor = keys.Number(kMinorAxis).value_or(*major);
  return MapEllipsoid::Of(
      *major,
      keys.Number(kInverseFlattening).value_or(minor < *major ? *major / (*major - minor) : 0));
}

void ReadSystems(const Keys& keys, RasterTags& tags) {
  // A compound system is named "level + vertical".
  const std::string citation = keys.Text(kCitation);
  const std::size_t plus = std::min(citation.find(" + "), citation.size());

  const int vertical = keys.Code(kVerticalSystem);
  const int unit = keys.Code(kVerticalUnit);
  tags.height_unit = UnitOfCode(unit);
  if (!tags.height_unit)
    tags.height_unit = UnitInName(keys.Text(kVerticalCitation) + citation.substr(plus));
  if (!tags.height_unit && IsAmong(vertical, {5702, 6360})) tags.height_unit = kUsSurveyFoot;
  if (!tags.height_unit && vertical == 8228) tags.height_unit = kFoot;
  if (!tags.height_unit && vertical == 5703) tags.height_unit = 1;
  if (!tags.height_unit && unit != 0) tags.unknown_height_unit = fmt::format("EPSG:{}", unit);

  const int model = keys.Code(kModelType);
  if (model == kProjectedModel || keys.Code(kProjectedSystem) != 0 ||
      (model != kGeographicModel && keys.Code(kLinearUnit) != 0)) {
    tags.system = ProjectedSystem(keys, citation.substr(0, plus) + keys.Text(kProjectedCitation));
  } else if (model == kGeographicModel) {
    if (const int angle = keys.Code(kAngularUnit); !IsAmong(angle, {0, 9102, 9122})) {
      throw std::invalid_argument(fmt::format(
          "its angles are in the unit EPSG:{}; gdalwarp can turn them into degrees", angle));
    }
    const int code = keys.Code(kGeographicSystem);
    tags.system = {.kind = Kind::kDegrees,
                   .code = code == kUserDefined ? 0 : code,
                   .ellipsoid = EllipsoidOf(keys)};
  } else if (const std::string text = keys.Text(kProjectedCitation); Mentions(text, "PROJCS[")) {
    ReadWkt(text, tags);  // ArcGIS describes the systems that have no code in this way.
  }
}

void ReadGrid(const GeoTiffFields& fields, const Keys& keys, RasterTags& tags) {
  const std::vector<double>& scale = fields.pixel_scale;
  const std::vector<double>& tie = fields.tie_points;
  const std::vector<double>& matrix = fields.transformation;
  if (scale.size() >= 2 && scale[0] != 0 && scale[1] != 0) {
    // Like GDAL, take a negative scale for a writer's slip, and not for south at the top.
    const glm::dvec2 step(scale[0], -std::abs(scale[1]));
    const bool is_tied = tie.size() >= 6;
    const glm::dvec2 corner =
        is_tied ? glm::dvec2(tie[3], tie[4]) - glm::dvec2(tie[0], tie[1]) * step : glm::dvec2(0);
    tags.SetGrid(corner, {step.x, 0}, {0, step.y});
    const bool has_vertical = keys.Code(kVerticalSystem) != 0 || keys.Code(kVerticalUnit) != 0;
    if (has_vertical && is_tied && scale.size() >= 3 && scale[2] != 0) {
      tags.scale = scale[2];
      tags.offset = tie[5] - tie[2] * scale[2];
    }
  } else if (matrix.size() == 16) {
    tags.SetGrid({matrix[3], matrix[7]}, {matrix[0], matrix[4]}, {matrix[1], matrix[5]});
  } else if (!tie.empty()) {
    throw std::invalid_argument(
        "it has control points but no pixel size; gdalwarp can give it one");
  }
  if (tags.grid && keys.Code(kRasterType) == kPixelIsPoint)
    tags.grid->first -= tags.grid->step / 2.0;
}

}  // namespace

void ReadGeoTiff(const GeoTiffFields& fields, RasterTags& tags) {
  const Keys keys(fields);
  tags.Try([&] { ReadSystems(keys, tags); });
  tags.Try([&] { ReadGrid(fields, keys, tags); });
}

}  // namespace karst::inline georef
