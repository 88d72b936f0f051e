#include "server/world/world_file.h"

#include <fmt/format.h>

#include <array>

#include "server/world/toml_reader.h"

namespace karst {
namespace {

constexpr std::array<std::string_view, 2> kMesherNames = {"transvoxel", "marching_cubes"};
constexpr std::array<std::string_view, 5> kKeys = {"seed", "cell_size", "mesher", "spawn", "field"};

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

glm::dvec2 ReadSpawn(const TomlReader& reader, const toml::node* node, double cell_size) {
  if (node == nullptr) return {0, 0};
  const toml::array* pair = node->as_array();
  if (pair == nullptr || pair->size() != 2) reader.Fail(*node, "spawn must be [x, z]");
  const double limit = kWorldCells * cell_size;
  return {reader.Number((*pair)[0], "spawn", -limit, limit),
          reader.Number((*pair)[1], "spawn", -limit, limit)};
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
  std::map<std::string, std::shared_ptr<const Heightmap>> heightmaps;
  context.load_heightmap = [&](const std::string& path) {
    auto& map = heightmaps[path];
    if (!map) map = std::make_shared<Heightmap>(ReadPng(read_file(path)));
    return map;
  };

  const toml::node* field = root.get("field");
  if (field == nullptr) {
    reader.Fail(root, "the key \"field\" is missing; the simplest is: field = \"y\"");
  }
  Compiler compiler(context);
  return std::make_shared<WorldDefinition>(WorldDefinition{
      .seed = context.seed,
      .cell_size = context.cell_size,
      .mesher = ReadMesher(reader, root.get("mesher")),
      .spawn = ReadSpawn(reader, root.get("spawn"), context.cell_size),
      .field = ReadExpression(reader, *field, "field", compiler),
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
  if (stored.field.Glsl("", 0) != given.field.Glsl("", 0)) return "its field is another";
  if (!SameHeightmaps(stored.field, given.field)) return "a heightmap has other heights";
  return std::nullopt;
}

}  // namespace karst
