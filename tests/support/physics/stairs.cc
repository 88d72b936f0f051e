#include "tests/support/physics/stairs.h"

#include <fmt/format.h>

#include <numbers>

#include "server/navigation/path_search.h"

namespace karst::test {
namespace {

constexpr int kSteps = 10;
constexpr double kLanding = 3;

struct Flight {
  Metres At(double height, double along) const { return foot + turn * Metres(0, height, along); }
  Metres bottom() const { return At(0, -2); }
  Metres top() const { return At(kSteps * rise, kSteps * run + kLanding / 2); }

  // Treads shorter than a cell do not show in a mesh, so steep ones make a slope that is too steep.
  bool HasRoom() const { return run >= 0.5 || rise < run * std::tan(kRules.max_slope); }

  std::vector<Brush> Boxes() const {
    std::vector<Brush> boxes;
    for (int k = 0; k <= kSteps; ++k) {
      const double height = std::min(k + 1, kSteps) * rise;
      const double depth = k < kSteps ? run : kLanding;
      boxes.push_back(
          Add(Box{At(height / 2, k * run + depth / 2), {1, height / 2, depth / 2}, turn}));
    }
    return boxes;
  }

  double rise;
  double run;
  Metres foot;
  glm::dquat turn;
};

}  // namespace

Way FindWay(Rig& rig, Metres from, Metres to) {
  TileCache cache(1 << 20);
  PathSearch search({rig.scheduler, rig.forest, cache, 0, 64, [] {}}, rig.world.snapshot(), from,
                    to);
  for (;; std::this_thread::sleep_for(std::chrono::microseconds(100))) {
    if (const std::optional<Path> path = search.Step()) return path->points;
  }
}

StairResults SweepStairs(const std::string& mesher, std::uint64_t seed, std::optional<int> only) {
  PhysicsRig rig("y", fmt::format("cell_size = 0.5\nmesher = '{}'", mesher));
  Random random(seed);
  std::vector<Flight> flights;
  for (const double rise : {0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.8, 1.2}) {
    for (const double run : {0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.8, 1.1}) {
      const Metres place(64.0 * static_cast<double>(flights.size()), 0, 0);
      const bool is_square = random.Below(2) == 0;
      const double heading =
          is_square ? random.Below(4) * std::numbers::pi / 2 : random.Between(0, 7);
      const Metres offset = random.Below(4) == 0 ? Metres(0) : random.Point(8) * Metres(1, 0, 1);
      flights.push_back({rise, run, place + offset, glm::angleAxis(heading, Metres(0, 1, 0))});
    }
  }
  if (only) flights = {flights.at(*only)};
  for (const Flight& flight : flights) rig.Apply(flight.Boxes());

  StairResults results{.flights = static_cast<int>(flights.size())};
  const auto fail = [&](const Flight& flight, const std::string& how) {
    results.failures.push_back(fmt::format(
        "{} {}: {} by {} at {:.2f} {:.2f}, {:.0f} degrees: {}", mesher, seed, flight.rise,
        flight.run, flight.foot.x, flight.foot.z, glm::degrees(glm::angle(flight.turn)), how));
  };
  const auto walk = [&](const std::vector<const Flight*>& which, const std::vector<Way>& ways,
                        const char* what) {
    for (const auto& [index, feet] : Stragglers(rig, ways)) {
      const glm::dvec3 at = glm::conjugate(which[index]->turn) * (feet - which[index]->foot);
      fail(*which[index], fmt::format("{} ends at {:.2f} {:.2f} {:.2f}", what, at.x, at.y, at.z));
    }
  };
  std::vector<const Flight*> allowed;
  std::vector<const Flight*> found;
  std::vector<Way> climbs;
  std::vector<Way> ascents;
  std::vector<Way> descents;
  for (const Flight& flight : flights) {
    const Way path = FindWay(rig, flight.bottom(), flight.top());
    const bool arrives = !path.empty() && glm::distance(path.back(), flight.top()) < 0.5;
    if (flight.rise <= kRules.step_height && flight.HasRoom()) {
      Way& straight = climbs.emplace_back(Way{flight.bottom()});
      for (int k = 0; k < kSteps; k += 3)
        straight.push_back(flight.At(k * flight.rise, k * flight.run));
      straight.push_back(flight.top());
      allowed.push_back(&flight);
      if (!arrives) fail(flight, "no path");
    }
    if (path.empty()) continue;
    found.push_back(&flight);
    ascents.push_back(path);
    descents.emplace_back(path.rbegin(), path.rend());
  }
  walk(allowed, climbs, "the climb");
  walk(found, ascents, "the path up");
  walk(found, descents, "the path down");
  return results;
}

}  // namespace karst::test
