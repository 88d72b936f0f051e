#include "server/edit/open_world.h"

#include <spdlog/spdlog.h>

#include <filesystem>

#include "embedded/default.toml.h"
#include "karst/text/text.h"
#include "server/edit/kept_ground.h"

namespace karst::inline edit {
namespace {

std::filesystem::path FileOfWorld(const std::string& path) {
  return path.empty() ? "default.toml" : path;
}

// Only for the definition that is served, since a start may parse two.
void LogWarnings(const WorldDefinition& world) {
  for (const std::string& warning : world.warnings) spdlog::warn("{}", warning);
}

std::shared_ptr<const WorldDefinition> AsKeptIn(const WorldSource& source,
                                                std::shared_ptr<const WorldDefinition> world) {
  std::optional<KeptGround> kept = KeptGroundOf(source);
  if (!kept) return world;
  const std::shared_ptr<const WorldDefinition> old_world = ParseStored(kept->world);
  return WithKeptGround(std::move(world), *old_world, *std::move(kept));
}

std::optional<std::string> BakeAt(const std::string& location) try {
  WorldSource source = StoredWorld(*OpenStore(location, StoreAccess::kRead));
  if (!source.files.contains(kBakePath)) return std::nullopt;
  return std::move(source.files[kBakePath]);
} catch (const StoreError&) {
  return std::nullopt;  // There is no store yet, or opening it to serve will say what is wrong.
}

}  // namespace

WorldSource StoredWorld(Store& store) {
  std::optional<WorldSource> source = store.LoadWorld();
  if (!source) throw StoreError("the store " + store.name() + " holds no world");
  return *std::move(source);
}

// What is in a store was accepted once, and must open whatever the limits are now.
std::shared_ptr<const WorldDefinition> ParseStored(const WorldSource& source) {
  const auto read = [&](const std::string& path) {
    const auto found = source.files.find(path);
    if (found == source.files.end()) throw StoreError("it is missing from the store");
    return found->second;
  };
  return AsKeptIn(
      source, ParseWorld(source.text, source.name + " (in the store)", read,
                         {.max_steps = INT32_MAX, .max_depth = INT32_MAX, .max_octaves = INT32_MAX},
                         source.needs_corrections ? Reading::kCorrected : Reading::kUncorrected,
                         [&](const ErosionPlan&) { return read(kBakePath); }));
}

LoadedWorld LoadWorldFile(const std::string& path, const ExpressionLimits& limits, Reading reading,
                          const Baker& bake, const BeforeReading& before_reading) {
  const std::filesystem::path file = FileOfWorld(path);
  LoadedWorld world;
  world.source.name = file.filename();
  if (before_reading) before_reading(path);
  world.source.text = path.empty() ? embedded::kDefaultToml : ReadTextFile(path);
  const auto read = [&](const std::string& name) {
    std::string relative = name;
    // A world file that was written on Windows.
    if (!std::filesystem::exists(file.parent_path() / name))
      std::ranges::replace(relative, '\\', '/');
    if (before_reading) before_reading(file.parent_path() / relative);
    return world.source.files[name] = ReadFile(file.parent_path() / relative);
  };
  world.definition = ParseWorld(
      world.source.text, file, read, limits, reading,
      [&](const ErosionPlan& plan) { return world.source.files[kBakePath] = bake(plan); });
  world.source.needs_corrections = world.definition->has_corrected_heightmaps;
  return world;
}

OpenedWorld OpenWorld(const std::string& world_path, const std::string& store_path,
                      const ExpressionLimits& limits, const Baker& bake,
                      const BeforeReading& before_reading) {
  const std::string location =
      store_path.empty() ? FileOfWorld(world_path).stem().string() + ".db" : store_path;
  // A store keeps its terrain though a later release erodes in another way. If its bake is of
  // another plan, the file is refused below.
  const auto stored_or_new = [&](const ErosionPlan& plan) {
    std::optional<std::string> stored = BakeAt(location);
    return stored ? *std::move(stored) : bake(plan);
  };
  // The world file comes first, so that a broken one leaves no empty store behind.
  LoadedWorld given =
      LoadWorldFile(world_path, limits, Reading::kCorrected, stored_or_new, before_reading);
  OpenedWorld opened{OpenStore(location), given.definition, given.source.text};
  const std::string& name = opened.store->name();
  if (opened.store->CreateWorld(given.source)) {
    spdlog::info("created the store {}", name);
    LogWarnings(*opened.definition);
    return opened;
  }
  spdlog::info("opened the store {}", name);
  const WorldSource stored = opened.store->LoadWorld().value();
  if (world_path.empty()) {
    opened.definition = ParseStored(stored);
    opened.text = stored.text;
    LogWarnings(*opened.definition);
    return opened;
  }
  const std::shared_ptr<const WorldDefinition> as_stored = ParseStored(stored);
  if (given.source.needs_corrections && TerrainDifference(*as_stored, *given.definition) &&
      !stored.needs_corrections) {
    given = LoadWorldFile(world_path, limits, Reading::kUncorrected, stored_or_new);
    opened.definition = given.definition;
  }
  if (const auto reason = TerrainDifference(*as_stored, *given.definition)) {
    throw std::invalid_argument(
        fmt::format("{} differs from the world in the store {}: {}; leave out --world to serve "
                    "the stored world, or name a new --store",
                    world_path, name, *reason));
  }
  const auto is_stored = [&](const auto& file) {
    const auto found = stored.files.find(file.first);
    return found != stored.files.end() && found->second == file.second;
  };
  if (stored.text != given.source.text || !std::ranges::all_of(given.source.files, is_stored))
    opened.store->ReplaceWorld(given.source);
  opened.definition = AsKeptIn(stored, opened.definition);
  LogWarnings(*opened.definition);
  return opened;
}

}  // namespace karst::inline edit
