#include "server/colliders/free_space.h"

#include <numbers>

#include "server/world/raycast.h"

namespace karst::inline colliders {
namespace {

// Down first, because that is where the ground usually is.
constexpr std::array<glm::dvec3, 6> kAxes = {
    {{0, -1, 0}, {0, 1, 0}, {0, 0, -1}, {0, 0, 1}, {-1, 0, 0}, {1, 0, 0}}};

// How far along the segment it crosses the triangle, if it does.
std::optional<double> CrossingOf(const Triangle& t, Metres from, glm::dvec3 along) {
  double lowest = 0;
  double highest = 0;
  for (int i = 0; i < 3; ++i) {
    const double side = glm::dot(glm::cross(t[i] - from, t[(i + 1) % 3] - from), along);
    lowest = std::min(lowest, side);
    highest = std::max(highest, side);
  }
  if ((lowest < 0) == (highest > 0)) return std::nullopt;
  const glm::dvec3 normal = NormalOf(t);
  const double fraction = glm::dot(t[0] - from, normal) / glm::dot(along, normal);
  return fraction >= 0 && fraction <= 1 ? std::optional(fraction) : std::nullopt;
}

// Each probe adds one to `probes`.
bool Fits(const Snapshot& snapshot, Metres center, const glm::dquat& frame, glm::dvec3 radii,
          Work& probes) {
  const auto solid = [&](Metres point) {
    ++probes;
    return IsSolid(snapshot, point);
  };
  if (solid(center)) return false;
  return std::ranges::none_of(kAxes, [&](glm::dvec3 way) {
    return solid(center + frame * (way * radii)) || solid(center + frame * (way * radii * 0.5));
  });
}

// The places to try lie on shells that grow: two straight up, then two rings.
constexpr double kFirstShell = 0.25;
constexpr double kGrowth = 1.25;
constexpr int kPlacesAbove = 2;
constexpr int kHeadings = 8;
constexpr int kPlacesPerShell = kPlacesAbove + 2 * kHeadings;
constexpr int kNearbyPlaces = 22 * kPlacesPerShell;

Metres NearbyOffset(int number) {
  const int shell = number / kPlacesPerShell;
  const int place = number % kPlacesPerShell;
  const double distance = kFirstShell * std::pow(kGrowth, shell);
  // Up gets a head start: standing on what was built is what players expect.
  if (place < kPlacesAbove) return {0, distance * (place == 0 ? 1 : kGrowth * kGrowth), 0};
  const int around = place - kPlacesAbove;
  const double rise = around < kHeadings ? 0.1 : 1.0;
  const double angle = (around % kHeadings) * 2 * std::numbers::pi / kHeadings;
  return glm::normalize(glm::dvec3(std::cos(angle), rise, std::sin(angle))) * distance;
}

}  // namespace

std::optional<glm::dvec3> FirstSurfaceBetween(const ColliderSet& colliders, Metres from,
                                              Metres to) {
  double nearest = 2;
  std::optional<glm::dvec3> normal;
  for (const Triangle& triangle : colliders.TrianglesIn(Aabb{from, from}.Swept(to - from))) {
    const std::optional<double> fraction = CrossingOf(triangle, from, to - from);
    if (!fraction || *fraction >= nearest) continue;
    nearest = *fraction;
    normal = NormalOf(triangle);
  }
  return normal;
}

// The first triangle in any direction shows which side a point is on. With none near, the field can
// tell, best at a lattice point, where it and the mesh are made to agree.
bool IsUnderground(const ColliderSet& colliders, Metres point) {
  const double cell = colliders.cell_size();
  const Metres lattice_point = glm::round(point / cell) * cell;
  std::vector<Metres> targets;
  for (const glm::dvec3 way : kAxes) targets.push_back(point + way * cell);
  targets.push_back(lattice_point);
  for (const Metres to : targets) {
    if (const auto normal = FirstSurfaceBetween(colliders, point, to))
      return glm::dot(*normal, to - point) > 0;
  }
  return IsSolid(colliders.snapshot(), lattice_point);
}

bool IsDeepInField(const ColliderSet& colliders, Metres point) {
  const Snapshot& snapshot = colliders.snapshot();
  if (snapshot.definition().mesher == MesherKind::kBlocky) return false;
  return IsSolid(snapshot, point) && std::ranges::all_of(kAxes, [&](glm::dvec3 way) {
           return IsSolid(snapshot, point + way * (0.5 * colliders.cell_size()));
         });
}

bool IsDeepInField(const ColliderSet& colliders, Metres point, Work& spent) {
  const bool deep = IsDeepInField(colliders, point);
  spent += CostOfProbe(colliders.snapshot(), point) * (deep ? 1 + std::ssize(kAxes) : 1);
  return deep;
}

Work CostOfProbe(const Snapshot& snapshot, Metres point) {
  constexpr Work kStepsPerUnit = 8;
  const Tape& tape = snapshot.definition().field.tape();
  Work work = 2 + std::ssize(tape.steps) / kStepsPerUnit;
  for (const kernel::Noise& noise : tape.noises) work += noise.octaves;
  const glm::dvec3 cells = point / snapshot.definition().cell_size;
  return work + std::ssize(snapshot.brushes().Affecting({cells, cells}));
}

void FreeSpaceSearch::Step(const Snapshot& snapshot, Work& spent) {
  const glm::dquat frame = snapshot.definition().physics.vertical.FrameAt(center_);
  const auto fits = [&](Metres offset) {
    const Metres place = center_ + frame * offset;
    Work probes = 1;  // Finding the cost is about as much work as one.
    const bool free = Fits(snapshot, place, frame, radii_, probes);
    spent += probes * CostOfProbe(snapshot, place);
    if (free) place_ = place;
    return free;
  };
  if (tried_ < kNearbyPlaces) {
    const Metres offset = NearbyOffset(tried_++);
    done_ = fits(offset);
    if (offset.x == 0 && offset.z == 0) blocked_rise_ = offset.y;
    return;
  }
  const double rise = place_ ? (blocked_rise_ + free_rise_) / 2 : blocked_rise_ * kGrowth;
  const Metres reached = glm::abs(center_ + frame * Metres(0, rise, 0));
  if (!place_ &&
      std::max({reached.x, reached.y, reached.z}) > kWorldCells * snapshot.definition().cell_size) {
    done_ = true;
    return;
  }
  if (fits({0, rise, 0})) {
    free_rise_ = rise;
  } else {
    blocked_rise_ = rise;
  }
  done_ = place_ && free_rise_ - blocked_rise_ < kFirstShell;
}

}  // namespace karst::inline colliders
