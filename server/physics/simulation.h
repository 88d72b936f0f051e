#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "server/physics/scene.h"
#include "server/scatter/forest.h"
#include "server/scheduler/scheduler.h"

namespace karst::inline physics {

// The Bullet world and all that moves in it. For one thread at a time. It knows no clock: each
// Step is one tick.
class Simulation {
 public:
  // Players step on so many `threads`, which makes no difference to the result.
  Simulation(World& world, Scheduler& scheduler, Forest& forest, Pools& pools, unsigned threads);
  ~Simulation();

  // If another is in the way, it starts at the nearest free place. One who comes back may have its
  // old `id` again, which must be free.
  EntityId AddPlayer(std::string name, Metres feet, std::uint64_t client = 0, EntityId id = 0);

  // It belongs to the client of its owner, or to client 0 if that is no player. It keeps an id that
  // it has, likewise.
  EntityId AddBody(BodyState state, double mass);

  // A game's entities come with their ids. One that is free is a body.
  void AddProp(const BodyState& state);
  void AddWalker(const BodyState& state, const MotionRules& rules);

  // Where a prop gets to in the coming tick.
  void MoveProp(EntityId id, Metres position, const glm::dquat& rotation);

  // Whatever has this id, if anything does.
  void Remove(EntityId id);

  // These are for players and walkers, as in Avatar.
  void Teleport(EntityId id, Metres feet);
  void Push(EntityId id, glm::dvec3 velocity);
  void SetRules(EntityId id, const MotionRules& rules);
  void SetFrozen(EntityId id, bool is_frozen);
  void SetWaiting(EntityId id, bool is_waiting);  // Does nothing if it is gone.

  // The players who were added or teleported before the last Step.
  const std::vector<EntityId>& arrivals() const;

  // The pairs that touched in the last Step, of which at least one is a game's.
  std::vector<std::pair<EntityId, EntityId>> Touches() const;

  // Holds until the next call.
  void SetIntent(EntityId id, const Intent& intent);

  // Likewise, but the player moves once for each in a tick, so perhaps not at all.
  void SetSteps(EntityId id, std::vector<Intent> steps);

  void Step();

  std::uint64_t tick() const;
  const PlayerState& player(EntityId id) const;
  const BodyState& body(EntityId id) const;
  BodyState entity(EntityId id) const;               // A game's, in any mode.
  const PlayerState* FindPlayer(EntityId id) const;  // Null for all else, walkers too.

  std::shared_ptr<const Scene> scene() const;

  // Against all but terrain. `direction` has unit length.
  std::optional<EntityHit> Raycast(Metres origin, glm::dvec3 direction, double distance,
                                   EntityId ignore) const;

  // Whether the colliders that are loaded have ground between these two.
  bool HasGroundBetween(Metres from, Metres to) const;

  // The colliders that are loaded or loading, and whether any is being built.
  std::size_t collider_count() const;
  bool building_colliders() const;

  // What a client's bodies cost the last tick, and the memory of the colliders that they keep.
  Work body_work(ClientId client) const;
  std::size_t collider_bytes(ClientId client) const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst::inline physics
