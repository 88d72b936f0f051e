#pragma once

#include "server/edit/editor.h"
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
  Forest forest{world.definition(), 4096};
  TileCache tiles{64 << 20};
  EditNotices notices{world};
  Cluster cluster;
  Scheduler scheduler;
  const std::shared_ptr<BodyKeeper> keeper =
      std::make_shared<BodyKeeper>(cluster, world.definition(), limits);
  Ticker ticker{world, scheduler, [this] { return cluster.simulates(); }};
  // Several pools, so that neither long rays nor a slow database can hold up a view or a state.
  const unsigned cores = std::clamp(std::thread::hardware_concurrency(), 2U, 16U);
  WorkerPool view_workers{"calls", cores + 1, cores / 2};
  // Long steps of views wait here, so that a crowd that joins does not hold up everyone's edits.
  WorkerPool view_planners{"calls", cores / 2, cores / 2};
  WorkerPool encoders{"encode", cores + 1, cores};
  WorkerPool query_workers{"queries", cores + 1, cores / 2};
  WorkerPool sowers{"objects", cores / 2 + 1, cores / 2};
  WorkerPool path_workers{"paths", cores / 2 + 1, cores / 2};
  WorkerPool store_workers{"store", 8, 1};
  WorkerPool state_workers{"states", cores / 2, cores / 2, WorkerPool::Pace::kAsTheTick};
};

}  // namespace karst
