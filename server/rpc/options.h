#pragma once

#include <chrono>
#include <string>

#include "server/mesh/scheduler.h"
#include "server/rpc/limits.h"

namespace karst {

// The flags of karst-server; docs/commands.md explains each. An empty string is an absent flag.
struct ServerOptions {
  std::string world;
  std::string store;
  std::string listen = "127.0.0.1:50051";
  std::string metrics;
  std::string auth_key;
  bool allow_open = false;
  std::string protect;
  std::string tls_cert;
  std::string tls_key;
  std::chrono::seconds drain{8};
  Limits limits;
  ExpressionLimits expression_limits;
  SchedulerOptions meshing;
};

}  // namespace karst
