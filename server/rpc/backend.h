#pragma once

#include "server/mesh/scheduler.h"
#include "server/physics/ticker.h"
#include "server/rpc/editor.h"
#include "server/rpc/limits.h"
#include "server/rpc/open_world.h"
#include "server/rpc/worker_pool.h"

namespace karst {

// All that the services call. Each member is safe on any thread, and uses only those above it.
struct Backend {
  Backend(OpenedWorld opened, const Limits& given_limits, const SchedulerOptions& meshing)
      : limits(given_limits),
        store(std::move(opened.store)),
        world(opened.definition),
        editor(*store, world, limits),
        scheduler(opened.definition, meshing) {}

  double cell_size() const { return world.definition().cell_size; }

  const Limits limits;
  Quota streams{limits.max_streams, "open streams"};
  Quota watchers{limits.max_streams, "open streams"};
  Quota players{limits.max_players, "players"};
  Quota bodies{limits.max_bodies, "bodies"};
  std::atomic<bool> stopping = false;
  std::unique_ptr<Store> store;
  World world;
  Editor editor;
  Scheduler scheduler;
  Ticker ticker{world, scheduler};
  WorkerPool workers{std::clamp(std::thread::hardware_concurrency(), 2U, 16U)};
};

}  // namespace karst
