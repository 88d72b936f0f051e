#include "server/erosion/soil.h"

#include <cmath>
#include <numbers>
#include <ranges>

#include "server/erosion/pyramid.h"

namespace karst::inline erosion {
namespace {

// A river stops cutting at the slope kGrade * relief * hardness / sqrt(area), where the relief is
// its plain height above its outlet. With this grade, summits keep about their heights.
constexpr float kGrade = 0.2F;
// How much of the way to that slope a step goes, for each lattice point across the area drained.
constexpr float kCutting = 0.06F;
// Each finer stage gullies the slopes that it inherits. Where few points drain, the ground tends to
// the slope kGullyGrade * the inherited slope / area^(3/8): lower along a stream, and higher on the
// spur beside it. So streams gather into branches, where they would run side by side down a plane.
constexpr float kGullyGrade = 1.65F;
constexpr float kGullying = 0.67F;
constexpr int kGullyPoints = 3000;
// Sediment rests at the slope kResting * the land's mean relief / sqrt(area).
constexpr float kResting = 0.08F;
// Shares of a difference in height that go in one step.
constexpr float kSilting = 0.2F;
constexpr float kSiltingOfLakes = 0.015F;
constexpr float kSliding = 0.1F;
constexpr float kCreepOfSediment = 0.025F;
constexpr float kCreepOfRock = 0.0015F;
constexpr float kSettlingOfSediment = 0.1F;
constexpr float kSettlingOfRock = 0.02F;
constexpr float kLifting = 0.15F;
// Ordinary rock stands so much steeper than scree.
constexpr float kCliffs = 1.3F;
// Between stages, in lattice points.
constexpr float kFlaws = 0.15F;
constexpr float kWarp = 2.4F;

std::vector<std::uint8_t> OutletsOf(const Raster& plain, double sea_level) {
  std::vector<std::uint8_t> is_outlet(plain.values.size(), 1);
  for (int row = 1; row + 1 < plain.height; ++row) {
    for (int point = row * plain.width + 1; point + 1 < (row + 1) * plain.width; ++point)
      is_outlet[point] = plain.values[point] <= sea_level ? 1 : 0;
  }
  return is_outlet;
}

const std::vector<float>& GullySlopes() {
  static const std::vector<float> slopes = [] {
    std::vector<float> by_area(kGullyPoints);
    for (int area = 1; area < kGullyPoints; ++area) {
      const float root = std::sqrt(std::sqrt(static_cast<float>(area)));
      by_area[area] = kGullyGrade / (root * std::sqrt(root));
    }
    return by_area;
  }();
  return slopes;
}

}  // namespace

Soil::Soil(const Raster& plain_heights, double lattice_pitch,
           const ErosionSettings& erosion_settings, Crew workers)
    : plain(plain_heights),
      pitch(static_cast<float>(lattice_pitch)),
      settings(erosion_settings),
      crew(workers),
      network(plain.width, OutletsOf(plain, settings.sea_level), crew),
      heights(plain),
      sediment{plain.width, plain.height, std::vector<float>(plain.values.size())},
      scree_(static_cast<float>(pitch * std::tan(settings.scree_degrees * std::numbers::pi / 180))),
      lowest_(plain.values.size()),
      lift_(plain.values.size()),
      levels_(plain.values.size()),
      room_(plain.values.size()),
      loads_(plain.values.size()) {
  constexpr float kSlopeFromRim = 0.5;
  const auto shore = static_cast<float>(settings.sea_level + 0.01);
  crew.ForRows(plain.height, [&](int row) {
    for (int x = 0, point = row * plain.width; x < plain.width; ++x, ++point) {
      const int to_rim = PointsToRim(plain, x, row);
      const float height = plain.values[point];
      lowest_[point] = std::max(height - kSlopeFromRim * pitch * static_cast<float>(to_rim),
                                std::min(shore, height));
    }
  });
  const float bottom = std::max(std::ranges::min(plain.values), shore);
  double sum = 0;
  int land = 1;
  for (const float height : plain.values) {
    sum += std::max(height - bottom, 0.0F);
    land += height > bottom ? 1 : 0;
  }
  mean_relief_ = static_cast<float>(sum / land);
}

// A valley tends to run along the lattice that it was cut in, so it is bent on the way.
void Soil::Inherit(const Soil& coarse) {
  const auto finer = [&](const std::vector<float>& values) {
    return Finer({coarse.plain.width, coarse.plain.height, values}, plain.width, plain.height,
                 crew);
  };
  const auto bent = [&](const Raster& raster) {
    return Warped(finer(raster.values), kWarp, settings.seed + plain.width, crew).values;
  };
  const std::vector<float> eroded = bent(coarse.heights);
  const std::vector<float> depths = bent(coarse.sediment);
  const std::vector<float> smooth = finer(coarse.plain.values).values;
  lift_ = finer(coarse.lift_).values;
  slopes_ = finer(Blurred(coarse.Slopes(), crew).values).values;
  crew.ForRows(plain.height, [&](int row) {
    for (int point = row * plain.width; point < (row + 1) * plain.width; ++point) {
      if (network.is_outlet(point)) continue;
      const float depth = sediment.values[point] = std::max(depths[point], 0.0F);
      // Gullies start at flaws. Sediment has buried those, and the detail.
      const float flaw = kFlaws * (Dice(point, settings.seed + plain.width) - 0.5F) *
                         std::min(std::abs(eroded[point] - smooth[point]), pitch);
      const float detail = (plain.values[point] - smooth[point] + flaw) / (1 + depth);
      heights.values[point] = std::max(eroded[point] + detail, lowest_[point]);
    }
  });
}

// Per unit of hardness, so that the next stage can find finer layers.
Raster Soil::Slopes() const {
  Raster slopes = heights;
  for (int point = 0; point < std::ssize(slopes.values); ++point) {
    const float drop = heights.values[point] - heights.values[network.Below(point)];
    slopes.values[point] =
        std::max(drop, 0.0F) / (pitch * Network::LengthOf(network.way(point)) * hardness[point]);
  }
  return slopes;
}

void Soil::Raise(int point, float by) {
  heights.values[point] += by;
  sediment.values[point] = std::max(sediment.values[point] + by, 0.0F);
}

void Soil::Flow(std::uint32_t salt) {
  network.Route(heights.values, salt);
  network.ForEachTree([&](std::span<const int> tree) {
    Cut(tree);
    Deposit(tree);
  });
}

// The stream power law with a threshold, solved implicitly from the outlet up (Braun and Willett
// 2013).
void Soil::Cut(std::span<const int> tree) {
  const float base = std::max(plain.values[tree[0]], static_cast<float>(settings.sea_level));
  const auto grade = static_cast<float>(kGrade / settings.strength);
  const auto resting = static_cast<float>(kResting / settings.strength) * mean_relief_;
  const auto gullying = static_cast<float>(1 - 1 / (1 + kGullying * settings.strength));
  const std::vector<float>& gully_slopes = GullySlopes();
  levels_[tree[0]] = base;
  for (const int point : tree.subspan(1)) {
    float& height = heights.values[point];
    const float area = network.areas()[point];
    const float length = Network::LengthOf(network.way(point));
    const float run = length / std::sqrt(area);
    const float below = levels_[network.Below(point)];
    const auto excess = [&](float rise) { return height - std::max(below + rise, lowest_[point]); };
    float cut = 0;
    if (!is_settling && !slopes_.empty() && area < kGullyPoints && height >= below) {
      const float slope = gully_slopes[static_cast<int>(area)] * std::max(slopes_[point], 0.0F);
      cut = gullying *
            excess(std::min(slope * pitch, 2 * kCliffs * scree_) * hardness[point] * length);
      height -= std::min(cut, 0.0F);
    } else {
      const float relief = plain.values[point] + lift_[point] - base;
      cut = excess(run * std::max(grade * relief * hardness[point], resting)) * kCutting /
            (kCutting + run * hardness[point]);
    }
    Raise(point, -(loads_[point] = std::max(cut, 0.0F)));
    levels_[point] = std::max(height, below);
    room_[point] = (height >= below ? kSilting : kSiltingOfLakes) *
                   std::max(below + run * resting - height, 0.0F);
  }
}

void Soil::Deposit(std::span<const int> tree) {
  for (const int point : tree.subspan(1) | std::views::reverse) {
    const float dropped = std::min(room_[point], loads_[point]);
    Raise(point, dropped);
    loads_[network.Below(point)] += loads_[point] - dropped;
  }
}

// What leaves one point reaches the other, since both work out the same flow between them.
void Soil::Slide() {
  const float rock_creep = is_settling ? kSettlingOfRock : kCreepOfRock;
  const float sand_creep = is_settling ? kSettlingOfSediment : kCreepOfSediment;
  const float* const h = heights.values.data();
  const float* const loose = sediment.values.data();
  const float* const hard = hardness.data();
  float* const gains = loads_.data();
  crew.ForInnerRows(plain.width, plain.height, [&](int first, int end) {
    std::fill(gains + first, gains + end, 0);
    for (int way = 0; way < Network::kWays; ++way) {
      const int step = network.Neighbour(0, way);
      const float rest = scree_ * Network::LengthOf(way);
      const float weight = 1 / Network::LengthOf(way);
      const auto flow = [=](int from, int to) {
        const float drop = std::max(h[from] - h[to], 0.0F);
        const float rock =
            kSliding * std::max(drop - kCliffs * rest * hard[from], 0.0F) + rock_creep * drop;
        const float sand = std::max(kSliding * (drop - rest), sand_creep * drop);
        return std::max(rock, std::min(sand, kSliding * loose[from]));
      };
#pragma omp simd
      for (int point = first; point < end; ++point)
        gains[point] += weight * (flow(point + step, point) - flow(point, point + step));
    }
  });
  crew.ForInnerRows(plain.width, plain.height, [&](int first, int end) {
    for (int point = first; point < end; ++point) {
      if (!network.is_outlet(point))
        Raise(point, std::max(gains[point], lowest_[point] - h[point]));
    }
  });
}

std::vector<float> Soil::Flooded() {
  std::vector<float> levels = heights.values;
  network.Route(levels);
  network.ForEachTree([&](std::span<const int> tree) {
    for (const int point : tree.subspan(1))
      levels[point] = std::max(levels[point], levels[network.Below(point)]);
  });
  return levels;
}

double Soil::VolumeOfHollows() {
  const std::vector<float> levels = Flooded();
  double depths = 0;
  for (std::size_t i = 0; i < levels.size(); ++i) depths += levels[i] - heights.values[i];
  return depths * pitch * pitch;
}

void Soil::LiftHollows(double volume) {
  if (VolumeOfHollows() <= volume) return;
  Raster depths{plain.width, plain.height, Flooded()};
  for (std::size_t i = 0; i < depths.values.size(); ++i) depths.values[i] -= heights.values[i];
  depths = Blurred(depths, crew, 2);
  for (int point = 0; point < std::ssize(depths.values); ++point) {
    const float lift =
        network.is_outlet(point) ? 0 : kLifting * std::max(depths.values[point], 0.0F);
    heights.values[point] += lift;
    lift_[point] += lift;
  }
}

}  // namespace karst::inline erosion
