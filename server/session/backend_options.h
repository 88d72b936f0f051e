#pragma once

#include <string>

#include "server/access/gate.h"
#include "server/mesh/scheduler.h"

namespace karst {

// The flags of karst-server that concern no transport; docs/commands.md explains each. An empty
// string is an absent flag.
struct BackendOptions {
  std::string world;
  std::string store;
  AccessOptions access;
  Limits limits;
  ExpressionLimits expression_limits;
  SchedulerOptions meshing;
};

}  // namespace karst
