#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "server/host/served_world.h"

namespace karst::inline app {

// Serves Prometheus metrics over HTTP, at /metrics, for as long as it lives.
class MetricsServer {
 public:
  // Throws std::exception if it cannot listen on `address`.
  MetricsServer(const ServedWorld& served, const std::atomic<bool>& healthy,
                const std::string& address);
  ~MetricsServer();

  const std::string& address() const { return address_; }

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
  std::string address_;
};

}  // namespace karst::inline app
