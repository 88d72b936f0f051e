#include "server/world/spawn.h"

#include <numbers>
#include <queue>

#include "server/world/raycast.h"

namespace karst::inline world {
namespace {

// A mesh has only what holds a lattice point.
bool HasCollider(const Snapshot& snapshot, Metres surface, glm::dvec3 normal) {
  const double cell_size = snapshot.definition().cell_size;
  const double cell = std::ldexp(cell_size, ColliderLevel(cell_size));
  return std::ranges::any_of(std::array{0.5, 1.0, 1.5}, [&](double depth) {
    return IsSolid(snapshot, glm::round(surface / cell - normal * depth) * cell);
  });
}

bool HasStandingRoom(const Snapshot& snapshot, const RayHit& hit) {
  // The mesh's slope is not quite the field's.
  constexpr double kShareOfMaxSlope = 0.9;
  constexpr int kSides = 8;
  const MotionRules& rules = snapshot.definition().physics;
  const glm::dquat frame = rules.vertical.FrameAt(hit.point);
  const glm::dvec3 up = rules.vertical.UpAt(hit.point);
  const glm::dvec3 normal = hit.surface.normal;
  const double cosine = glm::dot(normal, up);
  if (cosine < std::cos(kShareOfMaxSlope * rules.max_slope)) return false;

  const double radius = rules.player_radius;
  const Metres lowest = hit.point + up * (radius / cosine);  // Of the capsule's spine.
  const double spine = rules.player_height - 2 * radius;
  for (int side = 0; side <= kSides; ++side) {
    const double angle = 2 * std::numbers::pi * side / kSides;
    const glm::dvec3 out = side < kSides
                               ? frame * glm::dvec3(std::cos(angle), 0, std::sin(angle)) * radius
                               : glm::dvec3(0);
    const double length = spine + (side < kSides ? 0 : radius);
    if (Raycast(snapshot, lowest + out, up, length) ||
        !HasCollider(snapshot, hit.point + out - normal * glm::dot(out, normal), normal))
      return false;
  }
  return true;
}

class Search {
 public:
  explicit Search(const Snapshot& snapshot) : snapshot_(snapshot), world_(snapshot.definition()) {}

  std::optional<Metres> Below(Metres from, double distance) try {
    const std::optional<RayHit> hit =
        Raycast(snapshot_, from, -world_.physics.vertical.UpAt(from), distance, [&] { ++steps_; });
    return hit && hit->distance > 0 && HasStandingRoom(snapshot_, *hit) ? std::optional(hit->point)
                                                                        : std::nullopt;
  } catch (const std::length_error&) {
    return std::nullopt;
  }

  // Goes through the boxes that may hold a surface, the nearest first. Each is halved until it is
  // `sharpness` times smaller than its distance.
  std::optional<Metres> Around(Metres place, double sharpness) {
    constexpr int kMaxSteps = 150'000;
    const glm::dvec3 target = place / world_.cell_size;
    const double least_size = std::max(2.0, 4 * world_.physics.player_radius / world_.cell_size);
    const auto is_farther = [&](const Aabb& a, const Aabb& b) {
      return a.DistanceTo(target) > b.DistanceTo(target);
    };
    std::priority_queue<Aabb, std::vector<Aabb>, decltype(is_farther)> boxes(is_farther);
    boxes.push(Aabb{}.Grown(kWorldCells));
    while (!boxes.empty() && ++steps_ < kMaxSteps) {
      const Aabb box = boxes.top();
      boxes.pop();
      if (!MayHoldSurface(box)) continue;
      if (box.size().x > std::max(least_size, box.DistanceTo(target) / sharpness)) {
        for (int octant = 0; octant < 8; ++octant) boxes.push(box.Octant(octant));
        continue;
      }
      for (const glm::dvec3 through : {glm::clamp(target, box.min, box.max), box.center()}) {
        if (const auto found =
                InColumn(through * world_.cell_size, box.size().x * world_.cell_size))
          return found;
      }
    }
    return std::nullopt;
  }

 private:
  bool MayHoldSurface(const Aabb& box) const {
    // Gathering the brushes of a large box would gather most of the world's.
    constexpr double kGatherSize = 64;
    if (box.size().x > kGatherSize && snapshot_.brushes().LastChange(box) != 0) return true;
    return Region(snapshot_, box).Classify() == Occupancy::kUnknown;
  }

  // Within `reach` above and below `middle`, from the highest air down.
  std::optional<Metres> InColumn(Metres middle, double reach) {
    constexpr int kStarts = 4;
    const glm::dvec3 up = world_.physics.vertical.UpAt(middle);
    for (int i = 0; i < kStarts; ++i, ++steps_) {
      const double height = reach * (1 - 2.0 * i / kStarts);
      if (!IsSolid(snapshot_, middle + up * height))
        return Below(middle + up * height, height + reach);
    }
    return std::nullopt;
  }

  const Snapshot& snapshot_;
  const WorldDefinition& world_;
  int steps_ = 0;
};

}  // namespace

Metres GivenSpawn(const Snapshot& snapshot) {
  const WorldDefinition& world = snapshot.definition();
  return world.spawn_height ? Metres(world.spawn.x, *world.spawn_height, world.spawn.y)
                            : GroundAt(snapshot, world.spawn.x, world.spawn.y);
}

std::optional<Metres> FindSpawn(const Snapshot& snapshot) {
  const WorldDefinition& world = snapshot.definition();
  const Metres given = GivenSpawn(snapshot);
  // It may well be on the ground, or a hair under it.
  const Metres above = given + world.physics.vertical.UpAt(given) * world.physics.player_radius;
  if (const auto below = Search(snapshot).Below(above, 4 * kWorldCells * world.cell_size))
    return below;
  // A coarse search reaches far, and a fine one finds small things.
  for (const double sharpness : {8, 128}) {
    if (const auto near = Search(snapshot).Around(given, sharpness)) return near;
  }
  return std::nullopt;
}

}  // namespace karst::inline world
