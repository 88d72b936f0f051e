#include "server/host/rule_reader.h"

#include <spdlog/spdlog.h>

#include <filesystem>

#include "karst/text/text.h"
#include "server/keys/toml_reader.h"

namespace karst::inline host {

RuleReader::RuleReader(const OpenedWorld& opened, std::string world_path, HostProcess& process,
                       Rulebook& rulebook)
    : opened_(opened),
      world_path_(std::move(world_path)),
      options_(process.options),
      rulebook_(rulebook),
      world_text_(opened.text),
      stored_text_(opened.text),
      jobs_(process.pools) {
  const BuilderRules& rules = opened.definition->builders;
  if (rules != BuilderRules() && options_.access.auth_key.empty())
    spdlog::warn("[builders] binds nobody: without --auth-key, everybody is an admin");
  else if ((rules.reach || rules.sight) && options_.access.teleport_role != Role::kAdmin)
    spdlog::warn("players can teleport, and so reach anywhere: give --teleport-role admin");
  ReadSoon();
}

void RuleReader::ReadSoon() {
  jobs_.PostAt(Clock::now() + std::chrono::seconds(1), Task::kStore, [this] {
    try {
      Read();
    } catch (const std::exception& error) {
      spdlog::debug("cannot read the rules from the store: {}", error.what());
    }
    ReadSoon();
  });
}

void RuleReader::Follow(const std::string& path, std::string& known,
                        const std::function<void()>& take) {
  // A pipe can be read only once.
  if (std::error_code none; !std::filesystem::is_regular_file(path, none)) return;
  std::string text;
  try {
    text = ReadTextFile(path);
    if (text != known) take();
  } catch (const std::invalid_argument& error) {
    if (text != known) spdlog::warn("keeping the last rules: {}", error.what());
  }
  known = std::move(text);
}

void RuleReader::StoreWorldFile() {
  const Reading reading =
      opened_.definition->has_corrected_heightmaps ? Reading::kCorrected : Reading::kUncorrected;
  // Its other keys wait for a restart, so a file with no other rules is left for that too.
  const std::string text = ReadTextFile(world_path_);
  if (ReadBuilderRules(TomlReader(text, world_path_), opened_.definition->palette) ==
      rulebook_.now()->builders)
    return;
  const LoadedWorld given =
      LoadWorldFile(world_path_, options_.expression_limits, reading, [&](const ErosionPlan&) {
        if (!opened_.definition->erosion) throw std::invalid_argument("the store has no erosion");
        return StoredWorld(*opened_.store).files[kBakePath];
      });
  if (const auto reason = TerrainDifference(*opened_.definition, *given.definition)) {
    throw std::invalid_argument(
        fmt::format("{} differs from the world in the store: {}", world_path_, *reason));
  }
  opened_.store->ReplaceWorld(given.source);
}

void RuleReader::Read() {
  const WorldDefinition& world = *opened_.definition;
  const std::string& regions_path = options_.access.protect;
  Follow(regions_path, regions_text_, [&] {
    rulebook_.Amend({rulebook_.now()->builders, ProtectedRegions(regions_path, world.cell_size)});
  });
  Follow(world_path_, world_text_, [&] { StoreWorldFile(); });

  std::string text = opened_.store->LoadWorldText();
  if (text == stored_text_) return;
  stored_text_ = std::move(text);
  try {
    rulebook_.Amend({ReadBuilderRules(TomlReader(stored_text_, "the stored world"), world.palette),
                     rulebook_.now()->regions});
    spdlog::info("took the builders' rules from the changed world file");
  } catch (const std::invalid_argument& error) {
    spdlog::warn("keeping the last rules: {}", error.what());
  }
}

}  // namespace karst::inline host
