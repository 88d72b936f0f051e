#pragma once

#include "server/access/regions.h"
#include "server/access/whereabouts.h"
#include "server/definition/world_file.h"

namespace karst::inline access {

// One world's rules as they are now, and where its players are. Any thread may call it.
class Rulebook {
 public:
  struct Edition {
    BuilderRules builders;
    ProtectedRegions regions;
  };

  // `regions_path` is as for ProtectedRegions.
  explicit Rulebook(const WorldDefinition& world, const std::string& regions_path = "")
      : edition_(std::make_shared<Edition>(
            Edition{world.builders, ProtectedRegions(regions_path, world.cell_size)})) {}

  std::shared_ptr<const Edition> now() const {
    const std::scoped_lock lock(mutex_);
    return edition_;
  }

  void Amend(Edition edition) {
    const std::scoped_lock lock(mutex_);
    edition_ = std::make_shared<Edition>(std::move(edition));
  }

  // Those that bind the caller, so none for an admin.
  BuilderRules RulesFor(const Caller& caller) const {
    return caller.role == Role::kAdmin ? BuilderRules() : now()->builders;
  }

  Whereabouts players;

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Edition> edition_;
};

}  // namespace karst::inline access
