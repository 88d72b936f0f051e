#include "server/definition/scatter_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "karst/text/suggestion.h"
#include "server/brush/object_edit.h"

namespace karst::inline definition {
namespace {

constexpr std::array<std::string_view, 12> kRuleKeys = {
    "name",  "spacing",  "density",    "slope", "materials", "size",
    "sight", "collider", "underwater", "on",    "depth",     "clear_of"};
// In the order of Habitat.
constexpr std::array<std::string_view, 4> kHabitats = {"ground", "floor", "wall", "ceiling"};
constexpr std::array<std::string_view, 2> kColliderKeys = {"radius", "height"};
constexpr std::size_t kMostNameBytes = 64;
// In spacings.
constexpr double kUsualSight = 60;
constexpr double kMostSight = 200;
// In cells, at the largest size. Every search for colliders looks this far around.
constexpr double kMostColliderCells = 256;
// In cells. Each candidate in a cave samples all of this.
constexpr double kUsualDepthCells = 200;
constexpr double kLeastDepthCells = 4;
constexpr double kMostDepthCells = 2048;
constexpr Interval kSlopeOfAWall{55, 90};
// Of other rules, to sow one candidate.
constexpr double kMostRivals = 100;

// Two numbers. One alone is the greatest, and with `alone_is_both`, the least too.
Interval ReadRange(const TomlReader& reader, const toml::node& node, std::string_view key,
                   Interval limits, bool alone_is_both) {
  const auto number = [&](const toml::node& each) {
    return reader.Number(each, key, limits.lo, limits.hi);
  };
  if (node.is_number()) return {alone_is_both ? number(node) : limits.lo, number(node)};
  const toml::array* pair = node.as_array();
  if (pair == nullptr || pair->size() != 2 || number(pair->front()) > number(pair->back()))
    reader.Fail(node, fmt::format("{} must be a number, or [least, greatest]", key));
  return {number(pair->front()), number(pair->back())};
}

std::bitset<kMaxMaterials + 1> ReadMaterials(const TomlReader& reader, const toml::node& node,
                                             const Palette& palette) {
  if (!node.is_array()) reader.Fail(node, "materials must be a list of names, such as [\"grass\"]");
  std::vector<std::string_view> names;
  for (const Material& material : palette) names.push_back(material.name);
  std::bitset<kMaxMaterials + 1> materials;
  for (const toml::node& each : *node.as_array()) {
    const std::string& name = reader.Text(each, "a material");
    const auto found = std::ranges::find(names, name);
    if (found == names.end())
      reader.Fail(each, fmt::format("unknown material \"{}\"{}", name, Suggestion(name, names)));
    materials.set(found - names.begin() + 1);
  }
  return materials;
}

void ReadCollider(const TomlReader& reader, const toml::node& node, double cell_size,
                  ScatterRule& rule) {
  const toml::table* table = node.as_table();
  if (table != nullptr) reader.CheckKeys(*table, kColliderKeys);
  if (table == nullptr || !table->contains("radius"))
    reader.Fail(node, "collider must look like { radius = 0.4, height = 8 }");
  const double most = kMostColliderCells * cell_size / rule.size.hi;
  rule.collider_radius = reader.Number(*table->get("radius"), "radius", 0.01, most / 4);
  const toml::node* height = table->get("height");
  if (height != nullptr && rule.on == Habitat::kCeiling)
    reader.Fail(
        *height,
        "a collider rises from the foot, so on a ceiling it can only be a ball: leave out height");
  rule.collider_height = height != nullptr
                             ? reader.Number(*height, "height", rule.collider_radius, most)
                             : rule.collider_radius;
}

void ReadHabitat(const TomlReader& reader, const toml::table& table, double cell_size,
                 ScatterRule& rule) {
  if (const toml::node* value = table.get("on")) {
    const std::string& name = reader.Text(*value, "on");
    const auto* const found = std::ranges::find(kHabitats, name);
    if (found == kHabitats.end())
      reader.Fail(*value, fmt::format(R"(on must be one of "{}", not "{}")",
                                      fmt::join(kHabitats, R"(", ")"), name));
    rule.on = static_cast<Habitat>(found - kHabitats.begin());
  }
  if (rule.on == Habitat::kWall) rule.slope = kSlopeOfAWall;
  if (rule.on != Habitat::kGround) rule.depth = {0, kUsualDepthCells * cell_size};
  const toml::node* depth = table.get("depth");
  if (depth == nullptr) return;
  if (rule.on == Habitat::kGround)
    reader.Fail(*depth, R"(depth is for caves: add on = "floor", "wall" or "ceiling")");
  rule.depth = ReadRange(reader, *depth, "depth", {0, kWorldCells * cell_size}, false);
  if (const double span = rule.depth.hi - rule.depth.lo;
      span < kLeastDepthCells * cell_size || span > kMostDepthCells * cell_size) {
    reader.Fail(*depth,
                fmt::format("depth must span from {} to {} m, not {}", kLeastDepthCells * cell_size,
                            kMostDepthCells * cell_size, span));
  }
}

std::vector<Clearance> ReadClearances(const TomlReader& reader, const toml::node& node,
                                      const std::vector<ScatterRule>& earlier) {
  if (!node.is_table()) reader.Fail(node, "clear_of must look like { pine = 3 }");
  std::vector<std::string_view> names;
  for (const ScatterRule& rule : earlier) names.push_back(rule.name);
  std::vector<Clearance> clearances;
  for (const auto& [name, distance] : *node.as_table()) {
    const auto found = std::ranges::find(names, name.str());
    if (found == names.end())
      reader.Fail(distance, fmt::format("no rule above this one is named \"{}\"{}", name.str(),
                                        Suggestion(name.str(), names)));
    clearances.push_back({static_cast<int>(found - names.begin()),
                          reader.Number(distance, "a distance in clear_of", 0, 1e6)});
  }
  return clearances;
}

// How many candidates of other rules it takes, on average, to judge one of this rule's. `rivals`
// has that for each of `earlier`.
double RivalsOf(const ScatterRule& rule, const std::vector<ScatterRule>& earlier,
                const std::vector<double>& rivals) {
  double count = 0;
  for (const auto& [index, distance] : rule.clear_of) {
    const double spacings = (distance + earlier[index].stray()) / earlier[index].spacing;
    count += std::numbers::pi * spacings * spacings * (1 + rivals[index]);
  }
  return count;
}

// From the name, so that ids stay as they are when other rules come and go.
std::uint32_t NumberFor(std::uint64_t name_hash, const std::vector<ScatterRule>& earlier) {
  for (std::uint64_t hash = name_hash;; ++hash) {
    const std::uint32_t number = hash % (1 << ScatterRule::kNumberBits);
    if (number != 0 && std::ranges::count(earlier, number, &ScatterRule::number) == 0)
      return number;
  }
}

}  // namespace

std::vector<ScatterRule> ReadScatterRules(const TomlReader& reader, const toml::node& node,
                                          const Palette& palette, double cell_size,
                                          const std::function<Field(const toml::node*)>& compile) {
  if (!node.is_array_of_tables() || node.as_array()->size() > ScatterRule::kMostRules)
    reader.Fail(node, fmt::format("scatter must be 1 to {} tables, each headed [[scatter]]",
                                  ScatterRule::kMostRules));
  std::vector<ScatterRule> rules;
  std::vector<double> rivals;
  for (const toml::node& entry : *node.as_array()) {
    const toml::table& table = *entry.as_table();
    reader.CheckKeys(table, kRuleKeys);
    if (!table.contains("name")) reader.Fail(table, "a scatter rule needs a name");
    ScatterRule rule{reader.Text(*table.get("name"), "name")};
    if (rule.name.empty() || rule.name.size() > kMostNameBytes)
      reader.Fail(*table.get("name"),
                  fmt::format("a name must have from 1 to {} bytes", kMostNameBytes));
    if (std::ranges::count(rules, rule.name, &ScatterRule::name) > 0)
      reader.Fail(*table.get("name"), fmt::format("another rule is named \"{}\"", rule.name));
    rule.name_hash = HashOfName(rule.name);
    rule.number = NumberFor(rule.name_hash, rules);
    if (const toml::node* value = table.get("spacing"))
      rule.spacing = reader.Number(*value, "spacing", 0.25, 1e5);
    rule.density = compile(table.get("density"));
    ReadHabitat(reader, table, cell_size, rule);
    if (const toml::node* value = table.get("slope"))
      rule.slope = ReadRange(reader, *value, "slope", {0, 90}, false);
    if (const toml::node* value = table.get("size"))
      rule.size = ReadRange(reader, *value, "size", {1e-3, 1e3}, true);
    rule.materials.set();
    if (const toml::node* value = table.get("materials"))
      rule.materials = ReadMaterials(reader, *value, palette);
    rule.sight = kUsualSight * rule.spacing;
    if (const toml::node* value = table.get("sight"))
      rule.sight = reader.Number(*value, "sight", rule.spacing, kMostSight * rule.spacing);
    if (const toml::node* value = table.get("collider"))
      ReadCollider(reader, *value, cell_size, rule);
    if (const toml::node* value = table.get("underwater"))
      rule.underwater = reader.Flag(*value, "underwater");
    if (const toml::node* value = table.get("clear_of"))
      rule.clear_of = ReadClearances(reader, *value, rules);
    if (rivals.emplace_back(RivalsOf(rule, rules, rivals)) > kMostRivals) {
      reader.Fail(
          *table.get("clear_of"),
          fmt::format("each of these would have to be checked against {:.0f} other objects, "
                      "and the limit is {}: use shorter distances, or let the denser rule "
                      "keep clear of the sparser one",
                      std::ceil(rivals.back()), kMostRivals));
    }
    rules.push_back(std::move(rule));
  }
  return rules;
}

}  // namespace karst::inline definition
