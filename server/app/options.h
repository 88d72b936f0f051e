#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "server/session/backend_options.h"

namespace karst {

// All the flags of karst-server.
struct ServerOptions : BackendOptions {
  std::string listen = "127.0.0.1:50051";
  std::string web;
  std::vector<std::string> web_origins;
  std::string metrics;
  bool allow_open = false;
  std::string tls_cert;
  std::string tls_key;
  std::chrono::seconds drain{8};
  std::chrono::seconds stuck{120};
};

}  // namespace karst
