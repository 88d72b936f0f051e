// Erosion, as a pure function of arrays. docs/erosion.md has the method.
#pragma once

#include <functional>
#include <limits>

#include "server/erosion/crew.h"
#include "server/erosion/landscape.h"

namespace karst::inline erosion {

// Lengths are in metres.
struct ErosionSettings {
  double spacing = 8;
  double strength = 1;
  double scree_degrees = 35;
  double lakes = 0.1;           // The share of the hollows' volume that may stay.
  double river_area = 250'000;  // The least that drains through a river, in square metres.
  double sea_level = -std::numeric_limits<double>::infinity();
  std::uint32_t seed = 0;
};

struct Rock {
  // At each point of a surface with that pitch. 1 is ordinary.
  std::function<std::vector<float>(const Raster& heights, double pitch)> hardness;
  bool has_layers = false;  // It changes with height.
};

// Has at least 3 points a side. `on_progress` is told what share is done.
Landscape Erode(const Raster& heights, const Rock& rock, const ErosionSettings& settings, Crew crew,
                const std::function<void(double)>& on_progress);

// The lattices that it works on, from the coarsest to `width` by `height`.
struct BakeStage {
  int width;
  int height;
  int steps;
};
std::vector<BakeStage> StagesFor(int width, int height);

}  // namespace karst::inline erosion
