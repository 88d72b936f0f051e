// What a geographer would measure on a map of heights. It shares no code with the erosion.
#pragma once

#include <limits>
#include <vector>

#include "server/raster/raster.h"

namespace karst::test {

// Water leaves at the rim, and where the ground is at or below `sea_level`.
struct Hydrology {
  explicit Hydrology(const Raster& heights,
                     double sea_level = -std::numeric_limits<double>::infinity());

  // In points times metres.
  double VolumeOfHollows() const;

  // The h in "length = c * area^h", fitted over all points that drain at least 100.
  double HackExponent() const;

  std::vector<double> depths;   // Of the water that would stand there.
  std::vector<int> receivers;   // The steepest way down once hollows are full, or -1 at an outlet.
  std::vector<double> areas;    // In points.
  std::vector<double> lengths;  // Of the longest stream above, in spacings.
};

}  // namespace karst::test
