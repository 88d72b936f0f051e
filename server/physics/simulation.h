#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "server/mesh/scheduler.h"
#include "server/physics/state.h"

namespace karst {

// The Bullet world and all that moves in it. It belongs to one thread, and knows no clock: each
// Step is one tick.
class Simulation {
 public:
  Simulation(World& world, Scheduler& scheduler);
  ~Simulation();

  EntityId AddPlayer(std::string name, Metres feet);
  void RemovePlayer(EntityId id);

  // Holds until the next call.
  void SetIntent(EntityId id, const Intent& intent);

  void Step();

  std::uint64_t tick() const;
  const PlayerState& player(EntityId id) const;

  // The colliders that are loaded or loading, and whether any is being built.
  std::size_t collider_count() const;
  bool building_colliders() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
