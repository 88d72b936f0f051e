#include "tests/support/physics/rambles.h"

#include <numbers>

namespace karst::test {

Way WayOf(const v1::Path& path) {
  Way way;
  for (const v1::Vec3& point : path.points()) way.push_back(ToGlm(point));
  return way;
}

std::array<glm::dvec3, 2> RandomEnds(const Client& client, Random& random, double spread) {
  const auto ground = [&](glm::dvec3 at) {
    return ToGlm(client.Raycast({at.x, 3000, at.z}, {0, -1, 0}).point());
  };
  const glm::dvec3 start = ground(ToGlm(client.GetInfo().spawn()) + random.Point(spread));
  const double angle = random.Between(0, 2 * std::numbers::pi);
  const double distance = random.Between(20, 300);
  return {start, ground(start + glm::dvec3(std::cos(angle), 0, std::sin(angle)) * distance)};
}

std::map<std::size_t, glm::dvec3> Stragglers(PhysicsRig& rig, const std::vector<Way>& ways) {
  constexpr double kReached = 0.3;
  constexpr glm::dvec3 kLevel(1, 0, 1);
  const MotionRules& rules = rig.world.definition().physics;
  struct Walker {
    std::size_t index;
    EntityId id;
    double seconds_left;
    std::size_t next = 0;
  };
  std::vector<Walker> walkers;
  for (const Way& way : ways) {
    double length = 0;
    for (std::size_t i = 1; i < way.size(); ++i) length += glm::distance(way[i - 1], way[i]);
    walkers.push_back({walkers.size(),
                       rig.simulation.AddPlayer("", way.at(0) + glm::dvec3(0, 0.3, 0)),
                       5 + 2 * length / rules.walk_speed});
  }
  std::map<std::size_t, glm::dvec3> stragglers;
  const auto is_done = [&](Walker& walker) {
    const Way& way = ways[walker.index];
    const glm::dvec3 feet = rig.simulation.player(walker.id).feet;
    while (walker.next < way.size() && glm::length((way[walker.next] - feet) * kLevel) < kReached)
      ++walker.next;
    if (walker.next < way.size() && (walker.seconds_left -= rules::kTickSeconds) > 0) {
      rig.simulation.SetIntent(walker.id,
                               {.move = glm::normalize((way[walker.next] - feet) * kLevel)});
      return false;
    }
    rig.simulation.SetIntent(walker.id, {});
    const bool is_landing = walker.next == way.size() && !rig.simulation.player(walker.id).grounded;
    if (is_landing && (walker.seconds_left -= rules::kTickSeconds) > 0) return false;
    if (glm::distance(feet, way.back()) > 1) stragglers[walker.index] = feet;
    rig.simulation.Remove(walker.id);
    return true;
  };
  while (!walkers.empty()) {
    rig.Run(rules::kTickSeconds / 2);
    std::erase_if(walkers, is_done);
  }
  return stragglers;
}

}  // namespace karst::test
