#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/access/gate.h"
#include "server/play/body_keeper.h"

namespace karst::inline play {

// Carries out one player's commands for its bodies. It belongs to the tick thread.
class OwnedBodies {
 public:
  // The owner of `belongings` is in the simulation. Bodies that it has from before now count
  // against `caller`, and those that this has no room for go.
  OwnedBodies(const WorldDefinition& world, const Limits& limits, Role body_role, Caller caller,
              Belongings& belongings, Simulation& simulation);

  v1::BodyResult Run(const v1::BodyCommand& command, Simulation& simulation);

  void RemoveAll(Simulation& simulation) { belongings_.RemoveFrom(simulation); }

 private:
  EntityId Spawn(const v1::BodySpec& spec, Simulation& simulation);
  EntityId Remove(EntityId id, Simulation& simulation);

  const WorldDefinition& world_;
  const Limits& limits_;
  const Role body_role_;
  const Caller caller_;
  Belongings& belongings_;
  RateLimit spawn_rate_{10, 256};  // Each can call for new colliders, at everybody's expense.
};

}  // namespace karst::inline play
