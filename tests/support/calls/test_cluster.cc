#include "tests/support/calls/test_cluster.h"

#include <fmt/format.h>

#include <sstream>

#include "karst/text/text.h"
#include "tests/support/paths.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// Only the addresses change: loopback has ports where a cluster has DNS.
std::string ProxyConfiguration(const TestCluster& cluster) {
  std::istringstream shipped(ReadFile(SourcePath("docker/cluster/haproxy.cfg")));
  const std::string port = cluster.proxy_address.substr(cluster.proxy_address.find(':') + 1);
  std::string text;
  for (std::string line; std::getline(shipped, line);) {
    if (line.starts_with("  server-template")) {
      if (line.find("proto h2") == std::string::npos) continue;  // These nodes have no --web.
      for (const ServerProcess& node : cluster.nodes) {
        const std::string metrics = node.metrics_address();
        text += fmt::format("  server node{} {} proto h2 port {}\n", node.pid(), node.address(),
                            metrics.substr(metrics.find(':') + 1));
      }
    } else if (const std::size_t at = line.find("abns@"); at != std::string::npos) {
      text += line.insert(at + 5, port) + "\n";  // Tests run side by side.
    } else if (line.starts_with("  bind")) {
      text += fmt::format("  bind {} ssl crt {}{}\n", cluster.proxy_address, cluster.certificate,
                          line.substr(line.find(" alpn")));
    } else if (line != "  parse-resolv-conf") {
      text += line + "\n";
    }
  }
  return text;
}

}  // namespace

TestCluster::TestCluster(int size) {
  std::vector<std::string> flags = {
      "--store",     postgres.url(), "--metrics",
      "127.0.0.1:0", "--world",      dir.Write("w.toml", WorldText("y", "keep_places = true"))};
  for (int i = 0; i < size; ++i) {
    nodes.emplace_back(flags);
    flags.resize(4);  // The others find the world in the store.
  }
  // -n, because a machine may allow fewer open files than the configuration needs.
  proxy.emplace(std::vector<std::string>{KARST_HAPROXY, "-db", "-n", "400", "-f",
                                         dir.Write("haproxy.cfg", ProxyConfiguration(*this))});
  const auto is_ready = [&] {
    return proxy->err().find(" 1 active and 0 backup servers left") != std::string::npos;
  };
  Eventually([&] { return is_ready() || !proxy->Running(); });
  if (!is_ready()) throw std::runtime_error("HAProxy did not start: " + proxy->err());
}

double TestCluster::Metric(int node, const std::string& name) const {
  const std::string metrics = nodes[node].Metrics();
  const std::string start = "\nkarst_" + name + " ";
  const std::size_t at = metrics.find(start);
  if (at == std::string::npos) throw std::runtime_error("no metric " + name);
  return std::stod(metrics.substr(at + start.size()));
}

}  // namespace karst::test
