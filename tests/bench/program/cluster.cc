// What sharing a log costs, and how long the simulation is away when its server dies.
#include <csignal>
#include <thread>

#include "karst/player.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_cluster.h"

namespace karst::bench {

Json SharedLog() {
  constexpr int kClients = 6;
  constexpr int kEditsEach = 300;
  constexpr int kBulk = 20'000;
  const test::TestCluster cluster(3);
  const auto ball = [](int i) {
    return test::SphereBrush(v1::OP_ADD, {i % 300 * 9, 0, i / 300 * 9}, 2);
  };
  Json result;
  result["editsPerSecond"] = kClients * kEditsEach / Seconds([&] {
                               std::array<std::jthread, kClients> editors;
                               for (int c = 0; c < kClients; ++c) {
                                 editors[c] = std::jthread([&, c, client = cluster.Direct(c % 3)] {
                                   for (int i = 0; i < kEditsEach; ++i)
                                     test::Submit(client, {ball(c * kEditsEach + i)});
                                 });
                               }
                             });

  const Client writer = cluster.Direct(0);
  Watcher watcher(cluster.Direct(1), test::MakeView({0, 5, 0}, 20));
  test::Shown shown;
  shown.Settle(watcher);
  std::vector<double> lags(101);
  for (double& lag : lags)
    lag = Seconds([&] { shown.Settle(watcher, test::Submit(writer, {ball(0)}).last_seq()); });
  result["lag"] = Median(lags);

  std::vector<v1::Brush> bulk(kBulk);
  for (int i = 0; i < kBulk; ++i) bulk[i] = ball(i);
  result["brushesPerSecond"] = kBulk / Seconds([&] { test::Submit(writer, bulk); });

  const Player player(cluster.Proxied(), {});
  cluster.nodes[0].Signal(SIGKILL);
  result["takeover"] = Seconds([&] {
    test::Eventually([&] { return !player.connected(); });
    test::Eventually([&] { return player.connected(); });
  });
  return result;
}

}  // namespace karst::bench
