// All the players and walkers, and their step.
//
// Players who might touch in a tick form a group, and step one after the other in the order of
// their ids. Groups step in parallel, against colliders and bodies that do not change meanwhile. So
// the result does not depend on the number of threads.
#pragma once

#include <map>

#include "server/physics/avatar.h"

namespace karst::inline physics {

class Crowd {
 public:
  Crowd(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders, BodySet& bodies,
        const Props& props, Pools& pools, unsigned threads)
      : bullet_(bullet),
        colliders_(colliders),
        bodies_(bodies),
        props_(props),
        threads_(threads),
        jobs_(pools) {}

  const std::map<EntityId, Avatar>& all() const { return players_; }
  Avatar& at(EntityId id) { return players_.at(id); }

  void Add(PlayerState state, const MotionRules& rules);

  // Does nothing if there is no such player.
  void Remove(EntityId id);

  // The ground has changed in these places.
  void Step(std::span<const Aabb> changed);

 private:
  // For each player, the others whose zones touch its own.
  std::vector<std::vector<std::uint32_t>> FindNeighbours();

  btDiscreteDynamicsWorld& bullet_;
  ColliderSet& colliders_;
  BodySet& bodies_;
  const Props& props_;
  std::map<EntityId, Avatar> players_;
  std::vector<Avatar*> in_order_;
  const unsigned threads_;
  Jobs jobs_;
};

}  // namespace karst::inline physics
