#pragma once

#include <vector>

#include "karst/v1/simulation.pb.h"
#include "server/physics/simulation.h"

namespace karst {

// Picks what one player is told of the others, and remembers whose names it knows.
class Interest {
 public:
  // All but `last_input`.
  v1::WorldState StateFor(EntityId player, const Simulation& simulation);

 private:
  std::vector<EntityId> named_;  // The players in the last state.
};

}  // namespace karst
