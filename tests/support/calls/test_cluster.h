#pragma once

#include <deque>

#include "karst/client.h"
#include "tests/support/postgres.h"

namespace karst::test {

// PostgreSQL, real servers on one flat world, and HAProxy with the configuration that we ship.
struct TestCluster {
  explicit TestCluster(int size);

  Client Direct(int node) const { return Client({.address = nodes[node].address()}); }
  Client Proxied() const { return Client({.address = proxy_address, .ca_file = certificate}); }

  // One of a node's metrics, without the prefix.
  double Metric(int node, const std::string& name) const;

  TempDir dir;
  Postgres postgres;
  std::deque<ServerProcess> nodes;  // The first starts out simulating.
  std::string certificate = MakeCertificate(dir);
  std::string proxy_address = "127.0.0.1:" + std::to_string(FreePort());
  std::optional<Process> proxy;
};

}  // namespace karst::test
