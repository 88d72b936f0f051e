#pragma once

#include "server/edit/editor.h"
#include "server/edit/live_state.h"
#include "server/edit/open_world.h"
#include "server/lod/sight.h"
#include "server/mesh/scheduler.h"
#include "server/navigation/tile_cache.h"
#include "server/physics/ticker.h"
#include "server/session/backend_options.h"
#include "server/session/body_keeper.h"
#include "server/session/cluster.h"
#include "server/session/edit_notices.h"
#include "server/session/spawn_cache.h"
#include "server/session/worker_pool.h"

namespace karst {

// All that calls and sessions use. Each member is safe on any thread, and uses only those above it.
struct Backend {
  explicit Backend(const BackendOptions& options)
      : access(options.access),
        limits(options.limits),
        cores(std::min(options.meshing.cores, 16U)),
        gate(access, limits),
        opened(OpenWorld(options.world, options.store, options.expression_limits)),
        regions(access.protect, opened.definition->cell_size),
        cluster(options.store, editor),
        scheduler(opened.definition, options.meshing) {
    ticker.Add(keeper);
  }

  double cell_size() const { return world.definition().cell_size; }

  const AccessOptions access;
  const Limits limits;
  const unsigned cores;
  const unsigned half_of_cores = std::max(cores / 2, 1U);  // What one client may have of a pool.
  Gate gate;
  std::atomic<int> watchers = 0;
  std::atomic<std::uint64_t> ray_steps = 0;
  std::atomic<std::uint64_t> mesh_bytes_sent = 0;
  std::atomic<std::uint64_t> state_bytes_sent = 0;
  const OpenedWorld opened;
  const ProtectedRegions regions;
  World world{opened.definition};
  Editor editor{*opened.store, world, limits, regions};
  SpawnCache spawn;
  SightCache sights;
  Forest forest{world.definition(), 32 << 20};
  TileCache tiles{64 << 20};
  EditNotices notices{world};
  Cluster cluster;
  LiveState live{*opened.store, world, [this] { return cluster.simulates(); }};
  Scheduler scheduler;
  const std::shared_ptr<BodyKeeper> keeper =
      std::make_shared<BodyKeeper>(cluster, world.definition(), limits);
  Ticker ticker{world, scheduler, cores, [this] { return cluster.simulates(); }};
  // Several pools, so that neither long rays nor a slow database can hold up a view or a state.
  WorkerPool view_workers{"calls", cores + 1, half_of_cores};
  // Long steps of views wait here, so that a crowd that joins does not hold up everyone's edits.
  WorkerPool view_planners{"calls", half_of_cores, half_of_cores};
  WorkerPool encoders{"encode", cores + 1, half_of_cores};
  WorkerPool query_workers{"queries", cores + 1, half_of_cores};
  WorkerPool sowers{"objects", half_of_cores + 1, half_of_cores};
  WorkerPool path_workers{"paths", half_of_cores + 1, half_of_cores};
  WorkerPool store_workers{"store", std::min(4 * cores, 8U), 1};
  WorkerPool state_workers{"states", half_of_cores, half_of_cores, WorkerPool::Pace::kAsTheTick};
};

}  // namespace karst
