// What budgets and buildings do to a view, on a real server.
#include "tests/bench/program/benchmarks.h"
#include "tests/support/process.h"
#include "tests/support/terrain/buildings.h"

namespace karst::bench {
namespace {

using test::Building;
using test::MakeView;
using test::Shown;

struct Site {
  explicit Site(const std::string& world_file)
      : server({"--world", world_file, "--store", dir.Path("w.db")}) {}

  test::TempDir dir;
  test::ServerProcess server;
  Client client{{.address = server.address()}};
  glm::dvec3 spawn = ToGlm(client.GetInfo().spawn());
};

}  // namespace

Json WithinBudget(const std::string& world_file, std::uint32_t max_triangles) {
  const Site site(world_file);
  const glm::dvec3 eye = site.spawn + glm::dvec3(0, 2, 0);
  Shown shown;
  Watcher watcher(site.client, MakeView(eye, 8000, 2, max_triangles));
  const double seconds = Seconds([&] { shown.Settle(watcher); });
  const Shown full = test::ShowOnce(site.client, MakeView(eye, 8000, 2));
  return {{"seconds", seconds},
          {"triangles", shown.triangles()},
          {"bytes", watcher.bytes_received()},
          {"skyline", test::SkylineDifference(shown.surface(0.5), full.surface(0.5), eye)}};
}

Json BuiltUp(const std::string& world_file, int houses, double width, double distance) {
  const Site site(world_file);
  const glm::dvec3 eye = site.spawn + glm::dvec3(0, 100 + distance / 2, distance * std::sqrt(0.75));
  const v1::View view = MakeView(eye, 2000, 2);
  const std::size_t bare = test::ShowOnce(site.client, view).triangles();
  const std::vector<Building> town =
      test::Town(site.client, {site.spawn.x, site.spawn.z}, width, houses);
  test::Build(site.client, town);
  Shown shown;
  Watcher watcher(site.client, view);
  const double seconds = Seconds([&] { shown.Settle(watcher); });

  const test::Surface surface = shown.surface(0.5);
  std::multimap<double, const Building*> by_distance;
  for (const Building& house : town) by_distance.emplace(glm::distance(house.center, eye), &house);
  Json result = {{"seconds", seconds}, {"bare", bare}, {"triangles", shown.triangles()}};
  int whole = 0;
  for (const auto& [away, house] : by_distance) {
    const std::optional<double> share = test::ShareSeen(site.client, surface, eye, *house);
    if (share.value_or(1) < 0.9) break;
    result["whole"] = ++whole;
    result["wholeWithin"] = away;
  }
  return result;
}

}  // namespace karst::bench
