#pragma once

#include "server/upkeep/drift.h"

namespace karst::inline upkeep {

struct MigrationOrder {
  std::string from;
  std::string world_path;
  std::string to;
  // In metres: how far round what was built the old ground is kept, and over how much more it gives
  // way to the new.
  std::optional<double> keep;
  std::optional<double> blend;
};

struct Migrated {
  std::uint64_t entries;
  std::vector<Drift> drift;
};

// Makes a new store of another world, with the log and the live state of an old one, which it only
// reads. It never replaces anything. Throws std::exception with the reason.
Migrated MigrateStore(const MigrationOrder& order);

}  // namespace karst::inline upkeep
