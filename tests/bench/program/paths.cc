#include "server/edit/open_world.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/physics/rambles.h"

namespace karst::bench {

Json Paths(const std::string& address, const std::string& world_file, std::size_t count) {
  constexpr double kAreaReach = 1500;
  const Client client({.address = address});
  const std::jthread chatter = KeepTalking(client);
  test::Random random(1);
  std::vector<test::Way> ways;
  std::vector<double> cold;
  double warm = 0;
  std::map<std::string, int> results;
  std::map<std::string, double> seconds;
  Json lengths = Json::array();
  while (cold.size() < count) {
    const auto ends = test::RandomEnds(client, random, kAreaReach);
    v1::Path path;
    const auto ask = [&] { path = client.FindPath(ends[0], ends[1]); };
    cold.push_back(Seconds(ask));
    ++results[v1::PathResult_Name(path.result())];
    seconds[v1::PathResult_Name(path.result())] += cold.back();
    const test::Way way = test::WayOf(path);
    double length = 0;
    for (std::size_t i = 1; i < way.size(); ++i) length += glm::distance(way[i - 1], way[i]);
    lengths.push_back(length);
    if (path.result() != v1::PATH_RESULT_FOUND) continue;
    warm += Seconds(ask);
    ways.push_back(way);
  }
  test::PhysicsRig rig(LoadWorldFile(world_file).definition, {.backend = BackendKind::kBest});
  Json stragglers = Json::array();
  for (const auto& [index, feet] : test::Stragglers(rig, ways)) {
    const auto triple = [](glm::dvec3 p) { return Json{p.x, p.y, p.z}; };
    stragglers.push_back({{"from", triple(ways[index][0])},
                          {"to", triple(ways[index].back())},
                          {"at", triple(feet)}});
  }
  return {{"cold", cold},       {"lengths", lengths}, {"warm", ways.size() / warm},
          {"results", results}, {"seconds", seconds}, {"stragglers", stragglers}};
}

}  // namespace karst::bench
