#include "server/access/regions.h"

#include <fmt/format.h>

#include <algorithm>

#include "karst/text/text.h"
#include "server/base/status.h"
#include "server/keys/toml_reader.h"

namespace karst::inline access {
namespace {

constexpr std::array<std::string_view, 1> kFileKeys = {"regions"};
constexpr std::array<std::string_view, 4> kRegionKeys = {"name", "min", "max", "builders"};

constexpr double kAnywhere = 1e15;

}  // namespace

ProtectedRegions::ProtectedRegions(const std::string& path, double cell_size) {
  if (path.empty()) return;
  const std::string text = ReadTextFile(path);
  const TomlReader reader(text, path);
  reader.CheckKeys(reader.root(), kFileKeys);
  const toml::node* list = reader.root().get("regions");
  if (list == nullptr || !list->is_array() ||
      !(list->is_array_of_tables() || list->as_array()->empty()))
    reader.Fail(reader.root(), "expected one or more [[regions]], or regions = []");
  for (const toml::node& node : *list->as_array()) {
    const toml::table& table = *node.as_table();
    reader.CheckKeys(table, kRegionKeys);
    if (table.size() < kRegionKeys.size())
      reader.Fail(table, fmt::format("a region needs {}", fmt::join(kRegionKeys, ", ")));
    Entry& region = regions_.emplace_back(
        Entry{reader.Text(*table.get("name"), "name"),
              {reader.Point(*table.get("min"), "min", kAnywhere) / cell_size,
               reader.Point(*table.get("max"), "max", kAnywhere) / cell_size}});
    if (glm::any(glm::greaterThan(region.box.min, region.box.max)))
      reader.Fail(*table.get("min"), "min must be the least corner");
    const toml::node& builders = *table.get("builders");
    if (!builders.is_array()) reader.Fail(builders, "builders must be a list of names");
    for (const toml::node& name : *builders.as_array())
      region.builders.push_back(reader.Text(name, "a builder"));
  }
}

const ProtectedRegions::Entry* ProtectedRegions::Find(const Caller& caller, const Aabb& box) const {
  if (caller.role == Role::kAdmin) return nullptr;
  for (const Entry& region : regions_) {
    if (region.box.Touches(box) && std::ranges::count(region.builders, caller.NameOr("")) == 0)
      return &region;
  }
  return nullptr;
}

std::vector<Aabb> ProtectedRegions::Outside(const Aabb& box) const {
  std::vector<Aabb> parts = {box};
  for (const Entry& region : regions_) {
    // Whole cells, so that a brush has exactly these sides.
    const Aabb closed{glm::ceil(region.box.min) - 1.0, glm::floor(region.box.max) + 1.0};
    for (const Aabb& part : std::exchange(parts, {}))
      std::ranges::copy(part.Without(closed), std::back_inserter(parts));
  }
  return parts;
}

void ProtectedRegions::Check(const Caller& caller, std::span<const BrushPiece> pieces) const {
  for (const BrushPiece& piece : pieces) {
    if (const Entry* region = Find(caller, piece.bounds)) {
      throw Refusal(
          reason::kProtected,
          fmt::format("permission denied: the region \"{}\" is protected; edit outside it, "
                      "with room for banks and blends",
                      region->name));
    }
  }
}

}  // namespace karst::inline access
