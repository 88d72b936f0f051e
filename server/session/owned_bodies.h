#pragma once

#include <map>

#include "karst/v1/simulation.pb.h"
#include "server/access/gate.h"
#include "server/physics/simulation.h"

namespace karst {

struct Backend;

// The rigid bodies of one player. It belongs to the tick thread.
class OwnedBodies {
 public:
  OwnedBodies(const Backend& backend, Caller caller)
      : backend_(backend), caller_(std::move(caller)) {}

  v1::BodyResult Run(const v1::BodyCommand& command, EntityId owner, Simulation& simulation);

  void RemoveAll(Simulation& simulation);

 private:
  EntityId Spawn(const v1::BodySpec& spec, EntityId owner, Simulation& simulation);
  EntityId Remove(EntityId id, Simulation& simulation);

  const Backend& backend_;
  const Caller caller_;
  std::map<EntityId, std::shared_ptr<void>> bodies_;  // Each with its place in the account.
  RateLimit spawn_rate_{10, 256};  // Each can call for new colliders, at everybody's expense.
};

}  // namespace karst
