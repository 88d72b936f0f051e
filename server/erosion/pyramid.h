// Resampling. At half and at twice the pitch, the first point stays where it is.
#pragma once

#include <cstdint>

#include "server/erosion/crew.h"
#include "server/raster/raster.h"

namespace karst::inline erosion {

// From 0 to 1, and always the same for the same arguments.
inline float Dice(std::uint32_t point, std::uint32_t salt) {
  std::uint32_t bits = (point + salt * 0x632BE5ABU) * 0x9E3779B1U;
  bits = (bits ^ (bits >> 15)) * 0x85EBCA6BU;
  return static_cast<float>(static_cast<int>((bits ^ (bits >> 13)) * 0xC2B2AE35U >> 8)) * 0x1p-24F;
}

inline int PointsToRim(const Raster& raster, int x, int row) {
  return std::min({x, row, raster.width - 1 - x, raster.height - 1 - row});
}

// Smoothed. It covers all of `fine`, and so may reach one of its points further.
Raster Coarser(const Raster& fine, Crew crew);

// A smooth surface through the points of `coarse`, cut to that size.
Raster Finer(const Raster& coarse, int width, int height, Crew crew);

// Without the detail that so many halvings lose.
Raster Blurred(const Raster& raster, Crew crew, int halvings = 1);

// Moves each point's value by up to about `points`, in a smooth pattern that `salt` picks. The rim
// stays.
Raster Warped(const Raster& raster, float points, std::uint32_t salt, Crew crew);

}  // namespace karst::inline erosion
