#include "server/definition/builder_rules.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "server/keys/toml_reader.h"

namespace karst::inline definition {
namespace {

constexpr std::array<std::string_view, 9> kBuilderKeys = {
    "reach",       "max_size", "may_place", "undo_seconds", "sight",
    "hide_buried", "measure",  "approval",  "approval_ms"};

std::vector<unsigned> ReadPlaceable(const TomlReader& reader, const toml::node& node,
                                    const Palette& palette) {
  if (!node.is_array()) reader.Fail(node, "may_place must be a list of materials: [\"dirt\"]");
  std::vector<std::string_view> names;
  for (const Material& material : palette) names.push_back(material.name);
  std::vector<unsigned> ids;
  for (const toml::node& each : *node.as_array()) {
    const std::string& name = reader.Text(each, "a material");
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) {
      reader.Fail(each, fmt::format("unknown material \"{}\"; the materials are {}", name,
                                    fmt::join(names, ", ")));
    }
    ids.push_back(found - names.begin() + 1);
  }
  return ids;
}

}  // namespace

BuilderRules ReadBuilderRules(const TomlReader& reader, const Palette& palette) {
  const toml::node* node = reader.root().get("builders");
  if (node == nullptr) return {};
  if (!node->is_table()) reader.Fail(*node, "builders must be a table: [builders]");
  const toml::table& table = *node->as_table();
  reader.CheckKeys(table, kBuilderKeys);
  const auto number = [&](std::string_view key, double least, double most) {
    return table.contains(key) ? std::optional(reader.Number(*table.get(key), key, least, most))
                               : std::nullopt;
  };
  const auto flag = [&](std::string_view key) {
    return table.contains(key) && reader.Flag(*table.get(key), key);
  };
  BuilderRules rules{.reach = number("reach", 0, 1e9),
                     .max_size = number("max_size", 0.001, 1e9),
                     .undo_seconds = number("undo_seconds", 0, 1e9),
                     .sight = number("sight", 1, 1e9),
                     .hide_buried = flag("hide_buried"),
                     .measure = flag("measure") || flag("approval"),
                     .approval = flag("approval")};
  if (const toml::node* list = table.get("may_place"))
    rules.may_place = ReadPlaceable(reader, *list, palette);
  if (const auto ms = number("approval_ms", 1, 10'000))
    rules.approval_time = std::chrono::milliseconds(std::lround(*ms));
  if (rules.approval && table.contains("measure") && !flag("measure"))
    reader.Fail(*table.get("measure"), "approval needs every edit to be measured; leave this out");
  return rules;
}

}  // namespace karst::inline definition
