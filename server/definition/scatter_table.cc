#include "server/definition/scatter_table.h"

#include <fmt/format.h>

#include <algorithm>

#include "karst/text/suggestion.h"
#include "server/brush/object_edit.h"

namespace karst::inline definition {
namespace {

constexpr std::array<std::string_view, 9> kRuleKeys = {
    "name", "spacing", "density", "slope", "materials", "size", "sight", "collider", "underwater"};
constexpr std::array<std::string_view, 2> kColliderKeys = {"radius", "height"};
constexpr std::size_t kMostNameBytes = 64;
// In spacings.
constexpr double kUsualSight = 60;
constexpr double kMostSight = 200;
// In cells, at the largest size. Every search for colliders looks this far around.
constexpr double kMostColliderCells = 256;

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
  rule.collider_height = height != nullptr
                             ? reader.Number(*height, "height", rule.collider_radius, most)
                             : rule.collider_radius;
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
    rules.push_back(std::move(rule));
  }
  return rules;
}

}  // namespace karst::inline definition
