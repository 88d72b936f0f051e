#pragma once

#include <functional>
#include <memory>
#include <string>

#include "server/definition/world_file.h"
#include "server/store/store.h"

namespace karst::inline edit {

// The path of a world's bake among its files.
inline constexpr char kBakePath[] = "<erosion>";

struct LoadedWorld {
  WorldSource source;
  std::shared_ptr<const WorldDefinition> definition;
};

// Hears the path of each file just before that is read, even of one that turns out to be missing.
using BeforeReading = std::function<void(const std::string& path)>;

// Reads a world file and what it names; the built-in default world if `path` is empty.
// Throws std::invalid_argument.
LoadedWorld LoadWorldFile(const std::string& path, const ExpressionLimits& limits = {},
                          Reading reading = Reading::kCorrected, const Baker& bake = Bakery(),
                          const BeforeReading& before_reading = {});

// Throws StoreError if it has none.
WorldSource StoredWorld(Store& store);

std::shared_ptr<const WorldDefinition> ParseStored(const WorldSource& source);

struct OpenedWorld {
  std::unique_ptr<Store> store;
  std::shared_ptr<const WorldDefinition> definition;
  std::string text;  // Of the world file that it is from.
};

// Opens the store and settles which world it holds. Either argument may be empty, as the flags
// --world and --store may be absent. `bake` is asked only if the store has no bake. Throws
// std::exception with the reason.
OpenedWorld OpenWorld(const std::string& world_path, const std::string& store_path,
                      const ExpressionLimits& limits = {}, const Baker& bake = Bakery(),
                      const BeforeReading& before_reading = {});

}  // namespace karst::inline edit
