// Smoothing blurs the distance from the surface, which flattens bumps and leaves planes alone. The
// result is a grid, and goes into the log, so the brush stays a function of one point.
#pragma once

#include <optional>

#include "karst/v1/brush.pb.h"
#include "server/world/region.h"

namespace karst::inline sculpt {

// As v1::Brush has them.
struct Dab {
  v1::Grid terrain;
  v1::Grid spared;  // Empty if nothing in its ball is beyond the surface that it was aimed at.
};

// All that smoothing looks at, which is a little more than it changes.
Aabb SmoothingBox(const Sphere& sphere, double cell_size);

// Nothing if the terrain there is smooth already. `region` must hold the SmoothingBox.
std::optional<Dab> Smooth(const Region& region, const Sphere& sphere);

}  // namespace karst::inline sculpt
