#include "server/erosion/erosion_table.h"

namespace karst::inline erosion {
namespace {

struct ErosionKey {
  std::string_view name;
  double ErosionSettings::* member;
  double least;
  double most;
};

constexpr ErosionKey kErosionKeys[] = {{"spacing", &ErosionSettings::spacing, 0.1, 10'000},
                                       {"strength", &ErosionSettings::strength, 0.1, 10},
                                       {"scree_slope", &ErosionSettings::scree_degrees, 10, 80},
                                       {"lakes", &ErosionSettings::lakes, 0, 1},
                                       {"river_area", &ErosionSettings::river_area, 1, 1e15},
                                       {"sea_level", &ErosionSettings::sea_level, -1e9, 1e9}};

// The least and the greatest corner.
std::pair<glm::dvec2, glm::dvec2> ReadErodedArea(const TomlReader& reader, const toml::node* node,
                                                 double limit) {
  if (node == nullptr) return {glm::dvec2(-4096), glm::dvec2(4096)};
  const toml::array* list = node->as_array();
  if (list == nullptr || list->size() != 4)
    reader.Fail(*node, "area must be [x0, z0, x1, z1], the x and z of two corners");
  const auto corner = [&](int i) {
    return glm::dvec2{reader.Number((*list)[i], "area", -limit, limit),
                      reader.Number((*list)[i + 1], "area", -limit, limit)};
  };
  return {glm::min(corner(0), corner(2)), glm::max(corner(0), corner(2))};
}

}  // namespace

ErosionPlan ReadErosionTable(const TomlReader& reader, const toml::node& node,
                             const ErosionSettings& defaults, double cell_size,
                             const FactorReader& compile) {
  constexpr int kLeastSide = 16;
  if (!node.is_table()) reader.Fail(node, "erosion must be a table: [erosion]");
  const toml::table& table = *node.as_table();
  std::vector<std::string_view> names = {"height", "area", "hardness"};
  for (const ErosionKey& key : kErosionKeys) names.push_back(key.name);
  reader.CheckKeys(table, names);

  ErosionPlan plan{.settings = defaults};
  ErosionSettings& settings = plan.settings;
  for (const ErosionKey& key : kErosionKeys) {
    if (const toml::node* value = table.get(key.name))
      settings.*key.member = reader.Number(*value, key.name, key.least, key.most);
  }

  const toml::node* area = table.get("area");
  const auto [least, most] = ReadErodedArea(reader, area, kWorldCells * cell_size);
  const glm::dvec2 points = glm::ceil((most - least) / settings.spacing - 1e-9) + 1.0;
  const auto refuse = [&](std::string_view rule) {
    reader.Fail(area != nullptr ? *area : node,
                fmt::format("at a spacing of {:g} the area has {:.0f} by {:.0f} points; {}",
                            settings.spacing, points.x, points.y, rule));
  };
  if (points.x * points.y > kMaxErodedPoints || std::max(points.x, points.y) > kMaxRasterSide) {
    refuse(
        fmt::format("the limit is {} in all and {} a side, so widen the spacing or shrink the area",
                    kMaxErodedPoints, kMaxRasterSide));
  }
  if (std::min(points.x, points.y) < kLeastSide)
    refuse(fmt::format("erosion needs at least {} a side", kLeastSide));
  plan.corner = least;
  plan.points = points;

  const toml::node* height = table.get("height");
  if (height == nullptr)
    reader.Fail(node, "erosion needs a height, such as: height = \"400 * ridged2(3000, 6)\"");
  plan.height = compile(height, "height", -1e9, 1e9);
  if (plan.height.tape().steps.back().uses_y)
    reader.Fail(*height, "a height cannot depend on y or on a 3D noise");
  plan.hardness = compile(table.get("hardness"), "hardness", kSoftest, kHardest);
  return plan;
}

Difference PlansDiffer(const ErosionPlan& stored, const ErosionPlan& given) {
  for (const ErosionKey& key : kErosionKeys) {
    const double was = stored.settings.*key.member;
    if (Difference difference =
            Differs(fmt::format("erosion's {}", key.name), was, given.settings.*key.member))
      return difference;
  }
  if (stored.settings.seed != given.settings.seed) return "its seed is another";
  if (stored.corner != given.corner || stored.points != given.points)
    return "its erosion has another area";
  if (Difference difference = Differs("erosion's height", stored.height, given.height))
    return difference;
  return Differs("erosion's hardness", stored.hardness, given.hardness);
}

}  // namespace karst::inline erosion
