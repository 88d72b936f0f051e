#pragma once

#include <map>

#include "karst/v1/simulation.pb.h"
#include "server/access/limits.h"
#include "server/physics/simulation.h"

namespace karst {

// The rigid bodies of one player. It belongs to the tick thread.
class OwnedBodies {
 public:
  // `all` counts everybody's.
  OwnedBodies(Quota& all, int most, double cell_size)
      : all_(all), most_(most), cell_size_(cell_size) {}

  v1::BodyResult Run(const v1::BodyCommand& command, EntityId owner, Simulation& simulation);

  void RemoveAll(Simulation& simulation);

 private:
  EntityId Spawn(const v1::BodySpec& spec, EntityId owner, Simulation& simulation);
  EntityId Remove(EntityId id, Simulation& simulation);

  Quota& all_;
  int most_;
  double cell_size_;
  std::map<EntityId, std::shared_ptr<void>> bodies_;  // Each with its share of the quota.
  RateLimit spawn_rate_{10, 256};  // Each can call for new colliders, at everybody's expense.
};

}  // namespace karst
