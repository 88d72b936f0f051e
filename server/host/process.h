#pragma once

#include "server/access/gate.h"
#include "server/scheduler/scheduler.h"

namespace karst::inline host {

// The flags of karst-server that concern neither one world nor a transport; docs/commands.md
// explains each.
struct ProcessOptions {
  AccessOptions access;
  Limits limits;
  ExpressionLimits expression_limits;
  MeshingOptions meshing;
  unsigned cores = std::thread::hardware_concurrency();
};

// What all the worlds of a process share. Each member is safe on any thread.
struct HostProcess {
  explicit HostProcess(ProcessOptions given) : options(std::move(given)) {}

  const ProcessOptions options;
  Gate gate{options.access, options.limits};
  ChunkCache meshes{options.meshing.cache_bytes};
  Pools pools{options.cores};
};

}  // namespace karst::inline host
