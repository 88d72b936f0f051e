#include "server/edit/open_world.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/physics/rambles.h"

namespace karst::bench {

Json Paths(const std::string& world_file, std::size_t count) {
  constexpr double kAreaReach = 1500;
  const test::ServerProcess server({"--world", world_file});
  const Client client({.address = server.address()});
  test::Random random(1);
  std::vector<test::Way> ways;
  double cold = 0;
  double warm = 0;
  std::map<std::string, int> results;
  std::map<std::string, double> seconds;
  while (ways.size() < count) {
    const auto ends = test::RandomEnds(client, random, kAreaReach);
    v1::Path path;
    const auto ask = [&] { path = client.FindPath(ends[0], ends[1]); };
    const double first = Seconds(ask);
    ++results[v1::PathResult_Name(path.result())];
    seconds[v1::PathResult_Name(path.result())] += first;
    if (path.result() != v1::PATH_RESULT_FOUND) continue;
    cold += first;
    warm += Seconds(ask);
    ways.push_back(test::WayOf(path));
  }
  test::PhysicsRig rig(LoadWorldFile(world_file).definition);
  Json stragglers = Json::array();
  for (const auto& [index, feet] : test::Stragglers(rig, ways)) {
    const auto triple = [](glm::dvec3 p) { return Json{p.x, p.y, p.z}; };
    stragglers.push_back({{"from", triple(ways[index][0])},
                          {"to", triple(ways[index].back())},
                          {"at", triple(feet)}});
  }
  return {{"cold", count / cold},
          {"warm", count / warm},
          {"results", results},
          {"seconds", seconds},
          {"stragglers", stragglers}};
}

}  // namespace karst::bench
