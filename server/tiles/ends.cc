#include "server/tiles/ends.h"

#include "karst/motion/surroundings.h"
#include "server/world/raycast.h"
#include "server/world/region.h"

namespace karst::inline tiles {

std::function<bool(Metres)> WayFrom(const Snapshot& snapshot, Metres point) {
  const WorldDefinition& world = snapshot.definition();
  const MotionRules& rules = world.physics;
  const double pace = std::min(world.cell_size, rules.player_radius) / 2;
  const auto is_solid = [&snapshot, &world](Metres at) {
    const glm::dvec3 cells = at / world.cell_size;
    return Region(snapshot, {cells, cells}).IsSolid(cells);
  };
  const Metres knee = kUp * (rules.step_height + rules.player_radius / 2);
  Metres from = point + knee;
  while (is_solid(from) && from.y < point.y + 4 * rules.player_height) from.y += pace;
  return [=, &rules](Metres place) {
    const Metres way = place + knee - from;
    const double level = std::hypot(way.x, way.z);
    const Metres side =
        Metres(-way.z, 0, way.x) * (0.6 * rules.player_radius / std::max(level, 1e-9));
    const double steps = std::ceil(glm::length(way) / pace);
    for (int i = 1; i <= steps; ++i) {
      const Metres at = from + way * (i / steps);
      const bool needs_width = level * i / steps > 2 * rules.player_radius;
      if (is_solid(at) || (needs_width && is_solid(at + side) && is_solid(at - side))) return false;
    }
    return true;
  };
}

Metres OnTheGround(const Snapshot& snapshot, Metres point) {
  const double height = snapshot.definition().physics.player_height;
  const auto hit = Raycast(snapshot, point + kUp * (height / 2), -kUp, height);
  return hit && hit->distance > 0 ? point + kUp * (height / 2 - hit->distance) : point;
}

}  // namespace karst::inline tiles
