#include "server/definition/palette_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "server/expression/lexer.h"

namespace karst::inline definition {
namespace {

// ReadLooks reads the last three.
constexpr std::array<std::string_view, 7> kMaterialKeys = {
    "name", "color", "steep_color", "admin_only", "texture", "steep_texture", "texture_size"};

std::uint32_t ReadColor(const TomlReader& reader, const toml::node& node, std::string_view key) {
  const std::string& text = reader.Text(node, key);
  if (text.size() != 7 || text[0] != '#' ||
      text.find_first_not_of("0123456789abcdefABCDEF", 1) != std::string::npos) {
    reader.Fail(node, fmt::format("{} must look like \"#5b8434\"", key));
  }
  return std::stoul(text.substr(1), nullptr, 16);
}

Material ReadMaterial(const TomlReader& reader, const toml::table& table, const Palette& earlier) {
  reader.CheckKeys(table, kMaterialKeys);
  if (!table.contains("name") || !table.contains("color"))
    reader.Fail(table, "a material needs a name and a color");
  const toml::node& name_node = *table.get("name");
  const std::string& name = reader.Text(name_node, "name");
  if (!IsName(name))
    reader.Fail(name_node, "a material's name must be one word of letters, digits and _");
  if (name == "x" || name == "y" || name == "z" ||
      std::ranges::count(earlier, name, &Material::name) > 0) {
    reader.Fail(name_node, fmt::format("the name \"{}\" is already taken", name));
  }
  const std::uint32_t color = ReadColor(reader, *table.get("color"), "color");
  const toml::node* steep = table.get("steep_color");
  const toml::node* admin_only = table.get("admin_only");
  return {name, color, steep != nullptr ? ReadColor(reader, *steep, "steep_color") : color,
          admin_only != nullptr && reader.Flag(*admin_only, "admin_only")};
}

}  // namespace

Palette ReadPalette(const TomlReader& reader, const toml::node& node) {
  if (!node.is_array_of_tables() || node.as_array()->size() > kMaxMaterials) {
    reader.Fail(node, fmt::format("materials must be a list of 1 to {} tables", kMaxMaterials));
  }
  Palette palette;
  for (const toml::node& entry : *node.as_array())
    palette.push_back(ReadMaterial(reader, *entry.as_table(), palette));
  return palette;
}

}  // namespace karst::inline definition
