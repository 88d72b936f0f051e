#include "server/definition/world_file.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <array>

#include "karst/codec/mesh.h"
#include "server/definition/looks_table.h"
#include "server/definition/palette_table.h"
#include "server/definition/physics_table.h"
#include "server/definition/scatter_table.h"
#include "server/erosion/erosion_table.h"
#include "server/keys/toml_reader.h"

namespace karst::inline definition {
namespace {

// A world file, part way through being read.
struct Draft {
  Field Expression(const toml::node& node, std::string_view key);
  // Also takes a number within those limits, and gives 1 for null.
  Field Factor(const toml::node* node, std::string_view key, double least, double most);

  const TomlReader& reader;
  const FileReader& read_file;
  const Baker& bake;
  ExpressionContext context;
  // Made once the cell size is known. Names that one expression defines stay known to the next.
  std::optional<Compiler> compiler;
  WorldDefinition world;
};

struct Key {
  std::string_view name;
  // Called with null if the file lacks the key.
  void (*read)(Draft& draft, const toml::node* node);
  // Why a store made with the first world cannot serve the second. Null if the key may change.
  Difference (*compare)(std::string_view name, const WorldDefinition&, const WorldDefinition&);
};

constexpr std::pair<MesherKind, std::string_view> kMeshers[] = {
    {MesherKind::kTransvoxel, "transvoxel"},
    {MesherKind::kMarchingCubes, "marching_cubes"},
    {MesherKind::kDualContouring, "dual_contouring"},
    {MesherKind::kSurfaceNets, "surface_nets"},
    {MesherKind::kBlocky, "blocky"}};

Field Draft::Expression(const toml::node& node, std::string_view key) {
  const std::string& text = reader.Text(node, key);
  try {
    return compiler->Compile(text);
  } catch (const ExpressionError& error) {
    reader.FailInside(node, error.offset(), error.what());
  }
}

Field Draft::Factor(const toml::node* node, std::string_view key, double least, double most) {
  if (node != nullptr && !node->is_number()) return Expression(*node, key);
  const double value = node != nullptr ? reader.Number(*node, key, least, most) : 1;
  return Compiler(context).Compile(fmt::format("{}", value));
}

void ReadSeed(Draft& d, const toml::node* node) {
  if (node != nullptr) d.world.seed = d.reader.Integer(*node, "seed");
}

void ReadCellSize(Draft& d, const toml::node* node) {
  if (node != nullptr) d.world.cell_size = d.reader.Number(*node, "cell_size", 1e-3, 1e4);
  d.context.seed = d.world.seed;
  d.context.cell_size = d.world.cell_size;
  d.compiler.emplace(d.context);
}

void ReadErosion(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  if (d.world.physics.vertical.center)
    d.reader.Fail(*node, "erosion needs gravity along -Y, so it cannot go with gravity_center");
  ErosionSettings defaults{.seed = static_cast<std::uint32_t>(d.world.seed)};
  defaults.sea_level = d.world.physics.sea_level.value_or(defaults.sea_level);
  const ErosionPlan& plan = d.world.erosion.emplace(ReadErosionTable(
      d.reader, *node, defaults, d.world.cell_size, std::bind_front(&Draft::Factor, &d)));
  try {
    for (const auto& [name, field] : CallsOf(plan, DecodeLandscape(d.bake(plan))))
      d.compiler->DefineCall(name, field);
  } catch (const DecodeError& error) {
    d.reader.Fail(*node, fmt::format("the stored erosion is damaged: {}", error.what()));
  } catch (const std::invalid_argument& error) {
    d.reader.Fail(*node, error.what());
  }
}

void ReadField(Draft& d, const toml::node* node) {
  if (node == nullptr) {
    d.reader.Fail(d.reader.root(), "the key \"field\" is missing; the simplest is: field = \"y\"");
  }
  d.world.field = d.Expression(*node, "field");
}

void ReadMaterials(Draft& d, const toml::node* node) {
  d.world.palette = node != nullptr ? ReadPalette(d.reader, *node) : DefaultPalette();
  for (std::size_t i = 0; i < d.world.palette.size(); ++i)
    d.compiler->Define(d.world.palette[i].name, static_cast<double>(i + 1));
}

void ReadModelsAndTextures(Draft& d, const toml::node*) {
  d.world.looks = std::make_shared<WorldLooks>(ReadLooks(d.reader, d.read_file));
}

void ReadMaterial(Draft& d, const toml::node* node) {
  d.world.material =
      node != nullptr ? d.Expression(*node, "material") : Compiler(d.context).Compile("1");
}

void ReadMesher(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  const std::string& given = d.reader.Text(*node, "mesher");
  std::vector<std::string_view> names;
  for (const auto& [kind, name] : kMeshers) {
    d.world.mesher = kind;
    if (names.emplace_back(name) == given) return;
  }
  d.reader.Fail(*node, fmt::format("unknown mesher \"{}\"; the meshers are {}", given,
                                   fmt::join(names, ", ")));
}

void ReadMidpoint(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  d.world.midpoint = d.reader.Flag(*node, "midpoint");
  if (d.world.midpoint && IsDual(d.world.mesher))
    d.reader.Fail(*node, "midpoint is only for marching_cubes and transvoxel");
}

void ReadSimplify(Draft& d, const toml::node* node) {
  if (node != nullptr) d.world.simplify = d.reader.Number(*node, "simplify", 0, 0.5);
}

void ReadSpawn(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  const toml::array* list = node->as_array();
  if (list == nullptr || list->size() < 2 || list->size() > 3)
    d.reader.Fail(*node, "spawn must be [x, z] or [x, y, z]");
  const double limit = kWorldCells * d.world.cell_size;
  const auto number = [&](const toml::node& each) {
    return d.reader.Number(each, "spawn", -limit, limit);
  };
  d.world.spawn = {number(list->front()), number(list->back())};
  if (list->size() == 3) d.world.spawn_height = number((*list)[1]);
}

void ReadKeepPlaces(Draft& d, const toml::node* node) {
  if (node != nullptr) d.world.keep_places = d.reader.Flag(*node, "keep_places");
}

void ReadPhysics(Draft& d, const toml::node* node) {
  if (node != nullptr) d.world.physics = ReadPhysicsTable(d.reader, *node, d.world.cell_size);
  d.world.physics.collider_cell = std::ldexp(d.world.cell_size, ColliderLevel(d.world.cell_size));
}

void ReadSeaLevel(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  const double limit = kWorldCells * d.world.cell_size;
  d.world.physics.sea_level =
      d.reader.Number(*node, "sea_level", d.world.physics.vertical.center ? 0 : -limit, limit);
}

void ReadScatter(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  const auto compile = [&](const toml::node* density) {
    return d.Factor(density, "density", 0, 1);
  };
  d.world.scatter = ReadScatterRules(d.reader, *node, d.world.palette, d.world.cell_size, compile);
}

void ReadBuilders(Draft& d, const toml::node*) {
  d.world.builders = ReadBuilderRules(d.reader, d.world.palette);
}

void ReadRegrowth(Draft& d, const toml::node* node) {
  if (node == nullptr) return;
  const toml::table* table = node->as_table();
  if (table != nullptr)
    d.reader.CheckKeys(*table, std::array<std::string_view, 2>{"seconds", "distance"});
  if (table == nullptr || !table->contains("seconds"))
    d.reader.Fail(*node,
                  "regrowth must be a table with seconds, such as: [regrowth] seconds = 86400");
  RegrowthRules& rules =
      d.world.regrowth.emplace(d.reader.Number(*table->get("seconds"), "seconds", 1, 1e10));
  if (const toml::node* distance = table->get("distance"))
    rules.distance = d.reader.Number(*distance, "distance", 1, 1e5);
}

template <auto kMember>
Difference SameValue(std::string_view name, const WorldDefinition& stored,
                     const WorldDefinition& given) {
  return Differs(name, stored.*kMember, given.*kMember);
}

Difference SameMesher(std::string_view name, const WorldDefinition& stored,
                      const WorldDefinition& given) {
  return Differs(name, NameOf(stored.mesher), NameOf(given.mesher));
}

Difference SameErosion(std::string_view, const WorldDefinition& stored,
                       const WorldDefinition& given) {
  if (stored.erosion && given.erosion) return PlansDiffer(*stored.erosion, *given.erosion);
  if (!stored.erosion && !given.erosion) return std::nullopt;
  return "only one of them has [erosion]";
}

Difference NoFewerMaterials(std::string_view, const WorldDefinition& stored,
                            const WorldDefinition& given) {
  if (stored.palette.size() <= given.palette.size()) return std::nullopt;
  return Differs("number of materials", stored.palette.size(), given.palette.size());
}

// Every key of a world file. Each may use what those above it have read.
constexpr Key kKeys[] = {
    {"seed", ReadSeed, SameValue<&WorldDefinition::seed>},
    {"cell_size", ReadCellSize, SameValue<&WorldDefinition::cell_size>},
    {"mesher", ReadMesher, SameMesher},
    {"midpoint", ReadMidpoint, SameValue<&WorldDefinition::midpoint>},
    {"simplify", ReadSimplify, SameValue<&WorldDefinition::simplify>},
    {"spawn", ReadSpawn, nullptr},
    {"keep_places", ReadKeepPlaces, nullptr},
    {"physics", ReadPhysics, nullptr},
    {"sea_level", ReadSeaLevel, nullptr},
    {"erosion", ReadErosion, SameErosion},
    {"field", ReadField, SameValue<&WorldDefinition::field>},
    {"materials", ReadMaterials, NoFewerMaterials},
    {"models", ReadModelsAndTextures, nullptr},
    {"material", ReadMaterial, SameValue<&WorldDefinition::material>},
    {"scatter", ReadScatter, nullptr},
    {"builders", ReadBuilders, nullptr},
    {"regrowth", ReadRegrowth, nullptr},
};

}  // namespace

std::string_view NameOf(MesherKind kind) {
  return std::ranges::find(kMeshers, kind, &std::pair<MesherKind, std::string_view>::first)->second;
}

std::shared_ptr<const WorldDefinition> ParseWorld(std::string_view text, const std::string& name,
                                                  const FileReader& read_file,
                                                  const ExpressionLimits& limits, Reading reading,
                                                  const Baker& bake) {
  const TomlReader reader(text, name);
  std::vector<std::string_view> names;
  for (const Key& key : kKeys) names.push_back(key.name);
  reader.CheckKeys(reader.root(), names);

  Draft draft{reader, read_file, bake, {.limits = limits}};
  const auto adopt = [&](LoadedRaster loaded) {
    draft.world.has_corrected_heightmaps |= loaded.is_corrected;
    std::vector<std::string>& warnings = draft.world.warnings;
    for (std::string& warning : loaded.warnings) {
      if (std::ranges::count(warnings, warning) == 0) warnings.push_back(std::move(warning));
    }
    return std::make_shared<Heightmap>(std::move(loaded.raster), loaded.layout);
  };
  // Calls that are alike share a heightmap, which counts once against the limit.
  using Shared = std::shared_ptr<const Heightmap>;
  std::map<std::pair<std::string, std::string>, Shared> as_stored;
  std::map<std::pair<std::vector<std::string>, std::string>, Shared> as_tagged;
  draft.context.load_heightmap = [&](const std::string& path, const std::string& options) {
    Shared& map = as_stored[{path, options}];
    if (!map)
      map = adopt(LoadAsStored(path, options, read_file, limits.max_heightmap_side, reading));
    return map;
  };
  draft.context.load_tagged_heightmap = [&](const std::vector<std::string>& paths,
                                            const std::string& options) {
    Shared& map = as_tagged[{paths, options}];
    if (!map)
      map = adopt(LoadAsTagged(paths, options, read_file, limits.max_heightmap_side, reading));
    return map;
  };
  for (const Key& key : kKeys) key.read(draft, reader.root().get(key.name));
  return std::make_shared<WorldDefinition>(std::move(draft.world));
}

std::uint64_t IdOf(const WorldDefinition& world) {
  std::string facts = fmt::format("{} {}", world.seed, world.cell_size);
  for (int i = 0; i < 48; ++i) {
    const glm::dvec3 way(std::array{1, -1, 2}[i % 3], i % 5 - 2, std::array{3, -2, 1, -1}[i % 4]);
    const glm::dvec3 point = glm::round(way * std::exp2(i / 3));
    facts += fmt::format(" {}", world.field.At(PositionAt(point)));
  }
  return XXH64(facts.data(), facts.size(), 0) | 1;
}

std::optional<std::string> TerrainDifference(const WorldDefinition& stored,
                                             const WorldDefinition& given) {
  if (stored.as_written) return TerrainDifference(*stored.as_written, given);
  for (const Key& key : kKeys) {
    if (key.compare == nullptr) continue;
    if (Difference difference = key.compare(key.name, stored, given)) return difference;
  }
  return std::nullopt;
}

}  // namespace karst::inline definition
