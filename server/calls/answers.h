// The calls that read the world, and whose one answer is worked out in one go.
#pragma once

#include "server/access/gate.h"
#include "server/calls/terrain_messages.h"
#include "server/game/horizon.h"
#include "server/play/spawn_cache.h"
#include "server/scatter/forest.h"
#include "server/scheduler/scheduler.h"

namespace karst::inline calls {

v1::WorldInfo Describe(const Snapshot& snapshot, SpawnCache& spawns, const SchedulerStats& meshing,
                       const Totals& totals);

v1::CallerInfo DescribeCaller(const Caller& caller, const AccessOptions& access,
                              const Limits& limits, const BuilderRules& rules,
                              const WorldDefinition& world);

std::optional<RayHit> CastRay(const Snapshot& snapshot, const Ray& ray, Totals& totals);

v1::Grid Copy(const Snapshot& snapshot, const Limits& limits, const Horizon& horizon,
              const v1::CopyRequest& request);

v1::ObjectPage ListObjects(const Snapshot& snapshot, Forest& forest, const Horizon& horizon,
                           const v1::ListObjectsRequest& request);

}  // namespace karst::inline calls
