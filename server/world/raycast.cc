#include "server/world/raycast.h"

#include <stdexcept>

namespace karst::inline world {
namespace {

// Halves the ray, nearest part first, skipping the parts that bounds prove to hold no change.
// Distances are in cells.
class Marcher {
 public:
  Marcher(const Snapshot& snapshot, glm::dvec3 origin, glm::dvec3 direction, Occupancy through,
          std::function<void()> on_step = {})
      : snapshot_(snapshot),
        origin_(origin),
        direction_(direction),
        through_(through),
        on_step_(std::move(on_step)) {}

  // The two distances, very close, between which the ray stops passing `through`.
  std::optional<Interval> Search(double from, double to) {
    const Aabb box = BoxOf(from, to);
    // Gathering the brushes of a long diagonal would gather most of the world's.
    if (to - from <= kGatherLength || snapshot_.brushes().LastChange(box) == 0) {
      return Search(Region(snapshot_, box), from, to);
    }
    const double middle = (from + to) / 2;
    if (const auto found = Search(from, middle)) return found;
    return Search(middle, to);
  }

  glm::dvec3 At(double distance) const { return origin_ + direction_ * distance; }

  Aabb BoxOf(double from, double to) const {
    return Aabb{glm::min(At(from), At(to)), glm::max(At(from), At(to))}.Grown(0x1p-15);
  }

 private:
  static constexpr double kGatherLength = 128;
  static constexpr double kSampleLength = 2;
  static constexpr int kSamples = 8;
  static constexpr int kMaxParts = 200'000;

  std::optional<Interval> Search(const Region& region, double from, double to) {
    if (on_step_) on_step_();
    if (++parts_ > kMaxParts) {
      throw std::length_error("the ray skims the ground for too long; give a smaller max_distance");
    }
    if (region.Classify() == through_) return std::nullopt;
    if (to - from <= kSampleLength) return Sample(region, from, to);
    const double middle = (from + to) / 2;
    if (const auto found = Search(region.Narrow(BoxOf(from, middle)), from, middle)) return found;
    return Search(region.Narrow(BoxOf(middle, to)), middle, to);
  }

  std::optional<Interval> Sample(const Region& region, double from, double to) const {
    const auto stops = [&](double distance) {
      return region.IsSolid(At(distance)) != (through_ == Occupancy::kSolid);
    };
    const double step = (to - from) / kSamples;
    for (int i = 0; i < kSamples; ++i) {
      Interval bracket{from + i * step, from + (i + 1) * step};
      if (!stops(bracket.hi)) continue;
      while (bracket.hi - bracket.lo > 0x1p-14) {
        const double middle = (bracket.lo + bracket.hi) / 2;
        (stops(middle) ? bracket.hi : bracket.lo) = middle;
      }
      return bracket;
    }
    return std::nullopt;
  }

  const Snapshot& snapshot_;
  glm::dvec3 origin_;
  glm::dvec3 direction_;
  Occupancy through_;
  std::function<void()> on_step_;
  int parts_ = 0;
};

}  // namespace

bool IsSolid(const Snapshot& snapshot, Metres point) {
  const glm::dvec3 cells = point / snapshot.definition().cell_size;
  return Region(snapshot, Aabb{cells, cells}.Grown(0x1p-15)).IsSolid(cells);
}

std::optional<RayHit> Raycast(const Snapshot& snapshot, Metres origin, glm::dvec3 direction,
                              double max_distance, const std::function<void()>& on_step) {
  if (IsSolid(snapshot, origin)) return RayHit{origin, 0, {.normal = -direction}};
  const double cell_size = snapshot.definition().cell_size;
  Marcher marcher(snapshot, origin / cell_size, direction, Occupancy::kAir, on_step);
  const auto bracket = marcher.Search(0, std::min(max_distance / cell_size, 4 * kWorldCells));
  if (!bracket) return std::nullopt;
  const double distance = (bracket->lo + bracket->hi) / 2 * cell_size;
  const Region region(snapshot, marcher.BoxOf(bracket->lo, bracket->hi));
  return RayHit{origin + direction * distance, distance,
                region.SurfaceBetween(marcher.At(bracket->hi), marcher.At(bracket->lo))};
}

Metres GroundAt(const Snapshot& snapshot, double x, double z) {
  const double cell_size = snapshot.definition().cell_size;
  const auto at = [&](double y) { return glm::dvec3(x / cell_size, y, z / cell_size); };
  double start = 0;
  for (int power = 26; power >= 6; --power) {
    const double height = std::ldexp(1, power);
    if (Region(snapshot, {at(height), at(2 * height)}).Classify() != Occupancy::kAir) break;
    start = height;
  }
  const bool buried = IsSolid(snapshot, at(start) * cell_size);
  Marcher marcher(snapshot, at(start), {0, buried ? 1 : -1, 0},
                  buried ? Occupancy::kSolid : Occupancy::kAir);
  try {
    if (const auto bracket = marcher.Search(0, kWorldCells + start)) {
      return {x, marcher.At(buried ? bracket->hi : bracket->lo).y * cell_size, z};
    }
  } catch (const std::length_error&) {
    return {x, 0, z};  // The bounds are too loose to find any ground.
  }
  return {x, 0, z};
}

}  // namespace karst::inline world
