#include "server/erosion/waters.h"

#include <cmath>
#include <glm/glm.hpp>
#include <utility>

namespace karst::inline erosion {
namespace {

struct Depression {
  std::vector<int> points;
  double depths = 0;  // Their sum.
};

// The largest first.
std::vector<Depression> DepressionsOf(const Soil& soil, const std::vector<float>& levels) {
  const std::vector<float>& heights = soil.heights.values;
  std::vector<Depression> hollows;
  std::vector<bool> is_taken(heights.size());
  const auto take = [&](int point) {
    if (is_taken[point] || levels[point] == heights[point]) return;
    is_taken[point] = true;
    hollows.back().points.push_back(point);
    hollows.back().depths += levels[point] - heights[point];
  };
  for (int first = 0; first < std::ssize(heights); ++first) {
    if (is_taken[first] || levels[first] == heights[first]) continue;
    const std::vector<int>& points = hollows.emplace_back().points;
    take(first);
    for (std::size_t next = 0; next < points.size(); ++next) {
      for (int way = 0; way < Network::kWays; ++way)
        take(soil.network.Neighbour(points[next], way));
    }
  }
  std::ranges::stable_sort(hollows, std::greater(), &Depression::depths);
  return hollows;
}

// Gives the lakes' levels.
std::vector<float> FillAllButLakes(Soil& soil, double volume) {
  constexpr double kLeastPoints = 100;
  constexpr double kLeastMeanDepth = 1;
  const std::vector<float> levels = soil.Flooded();
  std::vector<float>& heights = soil.heights.values;
  std::vector<float> water(heights.size(), Landscape::kDry);
  double depths_left = volume / (soil.pitch * soil.pitch);
  for (const Depression& hollow : DepressionsOf(soil, levels)) {
    const auto points = static_cast<double>(hollow.points.size());
    // One that is too large for what is left is made shallower.
    const double depths = std::min(hollow.depths, depths_left);
    if (points < kLeastPoints || depths < kLeastMeanDepth * points) continue;
    depths_left -= depths;
    for (const int point : hollow.points) {
      const auto silt =
          static_cast<float>(1 - depths / hollow.depths) * (levels[point] - heights[point]);
      heights[point] += silt;
      soil.sediment.values[point] += silt;
      water[point] = levels[point];
    }
  }
  // A filled hollow slopes a little, so that water still finds its way across.
  const float least_drop = 1e-4F * soil.pitch;
  soil.network.ForEachTree([&](std::span<const int> tree) {
    for (const int point : tree.subspan(1)) {
      const int below = soil.network.Below(point);
      const float floor = std::max(heights[below], water[below]);
      if (water[point] != Landscape::kDry || heights[point] > floor) continue;
      const float filled = std::nextafter(floor + least_drop, INFINITY);
      soil.sediment.values[point] += filled - std::exchange(heights[point], filled);
    }
  });
  return water;
}

// A river's level is the height of its valley, and its bed is cut below that. Real rivers deepen as
// about the 0.4th power of their flow (Leopold and Maddock 1953).
void CutRiverBeds(Soil& soil, std::vector<float>& water) {
  constexpr float kLeastDepth = 0.5;
  constexpr float kMostDepth = 3;
  Network& network = soil.network;
  std::vector<float>& heights = soil.heights.values;
  const auto least_area = static_cast<float>(soil.settings.river_area / (soil.pitch * soil.pitch));
  const std::vector<float> valley = heights;
  const std::vector<float> lakes = water;
  const int width = soil.plain.width;
  const auto place = [&](int point) { return glm::vec2(glm::ivec2(point % width, point / width)); };
  for (int point = 0; point < std::ssize(heights); ++point) {
    const float size = network.areas()[point] / least_area;
    if (size < 1 || network.is_outlet(point) || lakes[point] != Landscape::kDry) continue;
    const float depth = std::min(kLeastDepth * std::pow(size, 0.4F), kMostDepth);
    heights[point] = std::min(heights[point], valley[point] - depth);
    water[point] = valley[point];
    // The banks go by the distance to the middle of each step, so that a slanting river has no
    // stairs.
    const int below = network.Below(point);
    const float level = (valley[point] + std::max(valley[below], lakes[below])) / 2;
    for (int way = 0; way < Network::kWays; ++way) {
      const int bank = network.Neighbour(point, way);
      if (network.is_outlet(bank) || lakes[bank] != Landscape::kDry ||
          network.areas()[bank] >= least_area)
        continue;
      const float away = glm::distance(place(bank), (place(point) + place(below)) / 2.0F);
      heights[bank] = std::min(
          heights[bank], std::lerp(level - depth, valley[bank], glm::smoothstep(0.5F, 1.7F, away)));
      if (heights[bank] < level) water[bank] = std::max(water[bank], level);
    }
  }
  network.ForEachTree([&](std::span<const int> tree) {
    for (const int point : tree.subspan(1)) {
      if (lakes[point] != Landscape::kDry) continue;
      const float least = std::nextafter(heights[network.Below(point)], INFINITY);
      heights[point] = std::max(heights[point], least);
      if (water[point] <= heights[point]) water[point] = Landscape::kDry;
    }
  });
}

}  // namespace

Landscape WithWaters(Soil& soil, double volume_of_lakes) {
  std::vector<float> water = FillAllButLakes(soil, volume_of_lakes);
  CutRiverBeds(soil, water);
  Raster drainage{soil.plain.width, soil.plain.height, soil.network.areas()};
  for (float& area : drainage.values) area *= soil.pitch * soil.pitch;
  return {std::move(soil.heights),
          std::move(drainage),
          std::move(soil.sediment),
          {soil.plain.width, soil.plain.height, std::move(water)}};
}

}  // namespace karst::inline erosion
