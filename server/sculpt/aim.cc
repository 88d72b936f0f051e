#include "server/sculpt/aim.h"

#include <algorithm>

namespace karst::inline sculpt {
namespace {

using Flags = std::vector<bool>;

// Marks the points that hang together with `seed` and are like it, and lists them.
std::vector<std::size_t> Flood(const GridSamples& lattice, const Flags& kinds, std::size_t seed,
                               Flags& marks) {
  std::vector<std::size_t> found = {seed};
  marks[seed] = true;
  for (std::size_t next = 0; next < found.size(); ++next) {
    ForEachNeighbour(lattice, found[next], [&](std::size_t other) {
      if (marks[other] || kinds[other] != kinds[seed]) return;
      marks[other] = true;
      found.push_back(other);
    });
  }
  return found;
}

// The air that the brush is in, or nearest to.
class Air {
 public:
  Air(const GridSamples& lattice, const Flags& is_solid, std::size_t seed)
      : lattice_(lattice),
        seed_(PointAt(lattice, seed)),
        is_in_(lattice.count()),
        points_(Flood(lattice, is_solid, seed, is_in_)) {}

  bool Has(std::size_t index) const { return is_in_[index]; }

  // The part of it that is open towards `up` or in sight, and a little way round corners.
  Flags InReach(glm::vec3 up) const {
    constexpr int kHeightOfTheEye = 3;
    constexpr int kStepsRoundCorners = 2;
    glm::vec3 eye(seed_);
    for (int i = 0; i < kHeightOfTheEye && HasPlace(eye + up); ++i) eye += up;
    Flags reached = OpenTowards(up);
    std::vector<std::size_t> hidden;
    for (const std::size_t index : points_) {
      if (!reached[index]) reached[index] = Sees(eye, PointAt(lattice_, index));
      if (!reached[index]) hidden.push_back(index);
    }
    for (int step = 0; step < kStepsRoundCorners; ++step) {
      const Flags before = reached;
      for (const std::size_t index : hidden) {
        ForEachNeighbour(lattice_, index, [&](std::size_t other) {
          if (before[other]) reached[index] = true;
        });
      }
    }
    return reached;
  }

 private:
  bool HasPlace(glm::vec3 place) const {
    const glm::ivec3 point(glm::floor(place + 0.5F));
    return point == glm::clamp(point, glm::ivec3(0), lattice_.size - 1) &&
           is_in_[lattice_.IndexOf(point)];
  }

  bool Sees(glm::vec3 eye, glm::vec3 place) const {
    const float steps = std::ceil(1.5F * glm::distance(eye, place));
    for (int i = 1; i < static_cast<int>(steps); ++i) {
      if (!HasPlace(glm::mix(place, eye, static_cast<float>(i) / steps))) return false;
    }
    return true;
  }

  Flags OpenTowards(glm::vec3 up) const {
    const glm::vec3 size = glm::abs(up);
    const int axis = size.y >= std::max(size.x, size.z) ? 1 : (size.x >= size.z ? 0 : 2);
    const int top = up[axis] > 0 ? lattice_.size[axis] - 1 : 0;
    Flags is_open(lattice_.count());
    lattice_.ForEachPoint([&](glm::ivec3 point, std::size_t) {
      if (point[axis] != top) return;
      for (; HasPlace(point); point[axis] += top == 0 ? 1 : -1)
        is_open[lattice_.IndexOf(point)] = true;
    });
    return is_open;
  }

  const GridSamples& lattice_;
  const glm::ivec3 seed_;
  Flags is_in_;
  const std::vector<std::size_t> points_;
};

// What reaches a face of the lattice may be larger than it looks.
void DropSpecks(const GridSamples& lattice, std::size_t least_points, Flags& is_beyond) {
  const auto is_on_a_face = [&](std::size_t index) {
    const glm::ivec3 point = PointAt(lattice, index);
    return point != glm::clamp(point, glm::ivec3(1), lattice.size - 2);
  };
  Flags is_seen(lattice.count());
  for (std::size_t seed = 0; seed < lattice.count(); ++seed) {
    if (!is_beyond[seed] || is_seen[seed]) continue;
    const std::vector<std::size_t> part = Flood(lattice, is_beyond, seed, is_seen);
    if (part.size() >= least_points || std::ranges::any_of(part, is_on_a_face)) continue;
    for (const std::size_t index : part) is_beyond[index] = false;
  }
}

}  // namespace

Flags PointsBeyond(const GridSamples& lattice, const Flags& is_solid,
                   const std::vector<EdgeCrossing>& crossings, std::size_t least_points) {
  const glm::ivec3 middle = lattice.size / 2;
  const auto distance = [&](const EdgeCrossing& each) {
    return is_solid[each.air] ? INFINITY : glm::distance(each.place, glm::vec3(middle));
  };
  Flags is_beyond(lattice.count());
  if (crossings.empty()) return is_beyond;
  const std::size_t seed = is_solid[lattice.IndexOf(middle)]
                               ? std::ranges::min(crossings, {}, distance).air
                               : lattice.IndexOf(middle);
  if (is_solid[seed]) return is_beyond;
  const Air air(lattice, is_solid, seed);

  glm::vec3 up(0, 1e-9F, 0);
  const EdgeCrossing* nearest = nullptr;
  for (const EdgeCrossing& each : crossings) {
    if (!air.Has(each.air)) continue;
    up += each.normal / std::pow(1 + distance(each), 4.0F);
    if (nearest == nullptr || distance(each) < distance(*nearest)) nearest = &each;
  }
  const Flags is_reached = air.InReach(glm::normalize(up));
  Flags is_ground(lattice.count());
  if (nearest != nullptr) {
    Flags is_unreached = is_reached;
    is_unreached.flip();
    Flood(lattice, is_unreached, nearest->solid, is_ground);
  }
  for (std::size_t i = 0; i < lattice.count(); ++i)
    is_beyond[i] = is_solid[i] ? !is_ground[i] : !is_reached[i];
  DropSpecks(lattice, least_points, is_beyond);
  return is_beyond;
}

}  // namespace karst::inline sculpt
