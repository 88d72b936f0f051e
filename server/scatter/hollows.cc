#include "server/scatter/hollows.h"

#include <algorithm>
#include <numbers>

#include "karst/motion/gravity.h"
#include "server/base/checkpoint.h"
#include "server/field/probes.h"

namespace karst::inline scatter {
namespace {

constexpr double kSampleCells = 2;

// A run of samples that are air. It lacks a floor or a ceiling where the search ended first.
struct Hollow {
  double highest;
  double lowest;
  bool has_ceiling;
  bool has_floor;
};

// Two points with a surface between them.
struct Bracket {
  glm::dvec3 air;
  glm::dvec3 solid;
};

// Of up to kLanes soundings, from the top down. Samples are at the same heights whatever the range,
// so that changing it moves as few objects as it can.
std::vector<std::vector<Hollow>> HollowsOf(Probes& probes, std::span<const Sounding> soundings) {
  std::vector<std::vector<Hollow>> hollows(soundings.size());
  std::vector<Position> points(soundings.size());
  for (int step = 0;; ++step) {
    const auto height_of = [&](const Sounding& sounding) {
      return (std::ceil(sounding.heights.hi / kSampleCells) - 1 - step) * kSampleCells;
    };
    const auto is_over = [&](const Sounding& each) { return height_of(each) < each.heights.lo; };
    if (std::ranges::all_of(soundings, is_over)) return hollows;
    std::ranges::transform(soundings, points.begin(), [&](const Sounding& each) {
      return PositionAt(each.line.At(height_of(each)));
    });
    const std::vector<float> values = probes.At(points);
    for (std::size_t i = 0; i < soundings.size(); ++i) {
      if (is_over(soundings[i])) continue;
      const double height = height_of(soundings[i]);
      const bool was_air = !hollows[i].empty() && !hollows[i].back().has_floor;
      if (values[i] < 0) {
        if (was_air) hollows[i].back().has_floor = true;
      } else if (was_air) {
        hollows[i].back().lowest = height;
      } else {
        hollows[i].push_back({height, height, step > 0, false});
      }
    }
  }
}

std::optional<Bracket> WallBeside(Probes& probes, const Sounding& sounding, const Hollow& hollow,
                                  double reach) {
  constexpr int kWays = 8;
  const double height =
      std::lerp(std::max(hollow.lowest - kSampleCells / 2, sounding.heights.lo),
                std::min(hollow.highest + kSampleCells / 2, sounding.heights.hi), sounding.lots.y);
  const glm::dvec3 start = sounding.line.At(height);
  const glm::dquat frame = Gravity{glm::dvec3(0)}.FrameAt(sounding.line.up);
  const auto end_of = [&](int way) {
    const double angle = 2 * std::numbers::pi * (sounding.lots.z + double(way) / kWays);
    return start + frame * glm::dvec3(std::sin(angle), 0, std::cos(angle)) * reach;
  };
  std::vector<Position> points(kWays + 1, PositionAt(start));
  for (int way = 0; way < kWays; ++way) points[way] = PositionAt(end_of(way));
  const std::vector<float> values = probes.At(points);
  if (values.back() < 0) return std::nullopt;
  for (int way = 0; way < kWays; ++way) {
    if (values[way] < 0) return Bracket{start, end_of(way)};
  }
  return std::nullopt;
}

std::optional<Bracket> BracketIn(Probes& probes, Habitat habitat, const Sounding& sounding,
                                 std::vector<Hollow> hollows, double reach) {
  std::erase_if(hollows, [&](const Hollow& hollow) {
    return (habitat == Habitat::kFloor && !hollow.has_floor) ||
           (habitat == Habitat::kCeiling && !hollow.has_ceiling);
  });
  if (hollows.empty()) return std::nullopt;
  const Hollow& hollow =
      hollows[static_cast<std::size_t>(sounding.lots.x * static_cast<double>(hollows.size()))];
  const Plumb& line = sounding.line;
  if (habitat == Habitat::kWall) return WallBeside(probes, sounding, hollow, reach);
  return habitat == Habitat::kFloor
             ? Bracket{line.At(hollow.lowest), line.At(hollow.lowest - kSampleCells)}
             : Bracket{line.At(hollow.highest), line.At(hollow.highest + kSampleCells)};
}

// Halves each of them, which are all `length` long.
void Tighten(Probes& probes, std::span<Bracket> brackets, double length, double tolerance) {
  std::vector<Position> points(brackets.size());
  const auto middle_of = [](const Bracket& each) { return (each.air + each.solid) / 2.0; };
  for (; length > tolerance; length /= 2) {
    std::ranges::transform(brackets, points.begin(), PositionAt, middle_of);
    const std::vector<float> values = probes.At(points);
    for (std::size_t i = 0; i < brackets.size(); ++i)
      (values[i] < 0 ? brackets[i].solid : brackets[i].air) = middle_of(brackets[i]);
  }
}

}  // namespace

std::vector<std::optional<glm::dvec3>> FindInHollows(const Field& field, Habitat habitat,
                                                     std::span<const Sounding> soundings,
                                                     double reach, double tolerance) {
  Probes probes(field);
  std::vector<Bracket> brackets;
  std::vector<std::size_t> owners;
  for (std::size_t first = 0; first < soundings.size(); first += kLanes) {
    Checkpoint();
    const auto some =
        soundings.subspan(first, std::min<std::size_t>(soundings.size() - first, kLanes));
    const std::vector<std::vector<Hollow>> hollows = HollowsOf(probes, some);
    for (std::size_t i = 0; i < some.size(); ++i) {
      if (const auto bracket = BracketIn(probes, habitat, some[i], hollows[i], reach)) {
        brackets.push_back(*bracket);
        owners.push_back(first + i);
      }
    }
  }
  Tighten(probes, brackets, habitat == Habitat::kWall ? reach : kSampleCells, tolerance);
  std::vector<std::optional<glm::dvec3>> points(soundings.size());
  for (std::size_t i = 0; i < owners.size(); ++i) points[owners[i]] = brackets[i].air;
  return points;
}

}  // namespace karst::inline scatter
