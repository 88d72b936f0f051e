#include "server/world/world_file.h"

#include <fmt/format.h>

#include <array>

#include "server/world/toml_reader.h"

namespace karst {
namespace {

constexpr std::array<std::string_view, 5> kMesherNames = {
    "transvoxel", "marching_cubes", "dual_contouring", "surface_nets", "blocky"};
constexpr std::array<std::string_view, 9> kKeys = {"seed",     "cell_size", "mesher",
                                                   "midpoint", "simplify",  "spawn",
                                                   "field",    "material",  "materials"};
constexpr std::array<std::string_view, 3> kMaterialKeys = {"name", "color", "steep_color"};

MesherKind ReadMesher(const TomlReader& reader, const toml::node* node) {
  if (node == nullptr) return MesherKind::kTransvoxel;
  const std::string& name = reader.Text(*node, "mesher");
  const auto* found = std::ranges::find(kMesherNames, name);
  if (found == kMesherNames.end()) {
    reader.Fail(*node, fmt::format("unknown mesher \"{}\"; the meshers are {}", name,
                                   fmt::join(kMesherNames, ", ")));
  }
  return static_cast<MesherKind>(found - kMesherNames.begin());
}

bool ReadMidpoint(const TomlReader& reader, const toml::node* node, MesherKind mesher) {
  if (node == nullptr) return false;
  if (!node->is_boolean()) reader.Fail(*node, "midpoint must be true or false");
  if (node->as_boolean()->get() && IsDual(mesher))
    reader.Fail(*node, "midpoint is only for marching_cubes and transvoxel");
  return node->as_boolean()->get();
}

glm::dvec2 ReadSpawn(const TomlReader& reader, const toml::node* node, double cell_size) {
  if (node == nullptr) return {0, 0};
  const toml::array* pair = node->as_array();
  if (pair == nullptr || pair->size() != 2) reader.Fail(*node, "spawn must be [x, z]");
  const double limit = kWorldCells * cell_size;
  return {reader.Number((*pair)[0], "spawn", -limit, limit),
          reader.Number((*pair)[1], "spawn", -limit, limit)};
}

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
  return {name, color, steep != nullptr ? ReadColor(reader, *steep, "steep_color") : color};
}

Palette ReadPalette(const TomlReader& reader, const toml::node* node) {
  if (node == nullptr) return DefaultPalette();
  if (!node->is_array_of_tables() || node->as_array()->size() > kMaxMaterials) {
    reader.Fail(*node, fmt::format("materials must be a list of 1 to {} tables", kMaxMaterials));
  }
  Palette palette;
  for (const toml::node& entry : *node->as_array())
    palette.push_back(ReadMaterial(reader, *entry.as_table(), palette));
  return palette;
}

Field ReadExpression(const TomlReader& reader, const toml::node& node, std::string_view key,
                     Compiler& compiler) {
  const std::string& text = reader.Text(node, key);
  try {
    return compiler.Compile(text);
  } catch (const ExpressionError& error) {
    reader.FailInside(node, error.offset(), error.what());
  }
}

bool SameHeightmaps(const Field& a, const Field& b) {
  return std::ranges::equal(a.tape().heightmaps, b.tape().heightmaps,
                            [](const auto& x, const auto& y) { return x->hash() == y->hash(); });
}

}  // namespace

std::string_view NameOf(MesherKind kind) { return kMesherNames[static_cast<int>(kind)]; }

std::shared_ptr<const WorldDefinition> ParseWorld(std::string_view text, const std::string& name,
                                                  const FileReader& read_file,
                                                  const ExpressionLimits& limits) {
  const TomlReader reader(text, name);
  const toml::table& root = reader.root();
  reader.CheckKeys(root, kKeys);

  ExpressionContext context{.limits = limits};
  if (const toml::node* node = root.get("seed")) context.seed = reader.Integer(*node, "seed");
  if (const toml::node* node = root.get("cell_size")) {
    context.cell_size = reader.Number(*node, "cell_size", 1e-3, 1e4);
  }
  std::map<std::pair<std::string, std::string>, std::shared_ptr<const Heightmap>> heightmaps;
  context.load_heightmap = [&](const std::string& path, const std::string& options) {
    auto& map = heightmaps[{path, options}];
    if (!map)
      map = std::make_shared<Heightmap>(
          ReadRaster(path, read_file(path), options, limits.max_heightmap_side));
    return map;
  };

  const toml::node* field = root.get("field");
  if (field == nullptr) {
    reader.Fail(root, "the key \"field\" is missing; the simplest is: field = \"y\"");
  }
  Compiler compiler(context);
  Field terrain = ReadExpression(reader, *field, "field", compiler);
  Palette palette = ReadPalette(reader, root.get("materials"));
  for (std::size_t i = 0; i < palette.size(); ++i)
    compiler.Define(palette[i].name, static_cast<double>(i + 1));
  const toml::node* material = root.get("material");
  const toml::node* simplify = root.get("simplify");
  const MesherKind mesher = ReadMesher(reader, root.get("mesher"));
  return std::make_shared<WorldDefinition>(WorldDefinition{
      .seed = context.seed,
      .cell_size = context.cell_size,
      .mesher = mesher,
      .midpoint = ReadMidpoint(reader, root.get("midpoint"), mesher),
      .simplify = simplify != nullptr ? reader.Number(*simplify, "simplify", 0, 0.5) : 0,
      .spawn = ReadSpawn(reader, root.get("spawn"), context.cell_size),
      .field = std::move(terrain),
      .palette = std::move(palette),
      .material = material != nullptr ? ReadExpression(reader, *material, "material", compiler)
                                      : Compiler(context).Compile("1"),
  });
}

std::optional<std::string> TerrainDifference(const WorldDefinition& stored,
                                             const WorldDefinition& given) {
  const auto differs = [](std::string_view key, const auto& was, const auto& is) {
    return fmt::format("its {} is {}, and the store's is {}", key, is, was);
  };
  if (stored.seed != given.seed) return differs("seed", stored.seed, given.seed);
  if (stored.cell_size != given.cell_size) {
    return differs("cell_size", stored.cell_size, given.cell_size);
  }
  if (stored.mesher != given.mesher) {
    return differs("mesher", NameOf(stored.mesher), NameOf(given.mesher));
  }
  if (stored.midpoint != given.midpoint)
    return differs("midpoint", stored.midpoint, given.midpoint);
  if (stored.simplify != given.simplify)
    return differs("simplify", stored.simplify, given.simplify);
  if (stored.field.Glsl("", 0) != given.field.Glsl("", 0)) return "its field is another";
  if (stored.material.Glsl("", 0) != given.material.Glsl("", 0))
    return "its material expression is another";
  if (!SameHeightmaps(stored.field, given.field) ||
      !SameHeightmaps(stored.material, given.material))
    return "a heightmap has other heights";
  if (stored.palette.size() > given.palette.size())
    return differs("number of materials", stored.palette.size(), given.palette.size());
  return std::nullopt;
}

}  // namespace karst
