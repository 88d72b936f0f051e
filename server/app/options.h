#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "server/host/process.h"

namespace karst::inline app {

// All the flags of karst-server. An empty string is an absent flag.
struct ServerOptions : ProcessOptions {
  std::string world;
  std::string store;
  std::string draft;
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

}  // namespace karst::inline app
