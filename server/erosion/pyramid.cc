#include "server/erosion/pyramid.h"

#include <cmath>

namespace karst::inline erosion {
namespace {

// `filter(at, i)` makes point i of a row or a column from its old points, which `at` gives.
template <typename Filter>
Raster Resampled(const Raster& from, int width, int height, Crew crew, const Filter& filter) {
  std::vector<float> rows(static_cast<std::size_t>(width) * from.height);
  crew.ForRows(from.height, [&](int row) {
    const auto at = [&](int x) {
      return from.values[row * from.width + std::clamp(x, 0, from.width - 1)];
    };
    for (int x = 0; x < width; ++x) rows[row * width + x] = filter(at, x);
  });
  Raster to{width, height, std::vector<float>(static_cast<std::size_t>(width) * height)};
  crew.ForRows(height, [&](int row) {
    for (int x = 0; x < width; ++x) {
      const auto at = [&](int y) { return rows[std::clamp(y, 0, from.height - 1) * width + x]; };
      to.values[row * width + x] = filter(at, row);
    }
  });
  return to;
}

}  // namespace

Raster Coarser(const Raster& fine, Crew crew) {
  return Resampled(fine, fine.width / 2 + 1, fine.height / 2 + 1, crew, [](const auto& at, int i) {
    return (at(2 * i - 1) + 2 * at(2 * i) + at(2 * i + 1)) / 4;
  });
}

Raster Finer(const Raster& coarse, int width, int height, Crew crew) {
  return Resampled(coarse, width, height, crew, [](const auto& at, int i) {
    const int j = i / 2;
    return i % 2 == 0 ? at(j) : (9 * (at(j) + at(j + 1)) - (at(j - 1) + at(j + 2))) / 16;
  });
}

Raster Blurred(const Raster& raster, Crew crew, int halvings) {
  if (halvings == 0) return raster;
  return Finer(Blurred(Coarser(raster, crew), crew, halvings - 1), raster.width, raster.height,
               crew);
}

Raster Warped(const Raster& raster, float points, std::uint32_t salt, Crew crew) {
  const int width = raster.width;
  const int height = raster.height;
  const auto noise = [&](std::uint32_t axis) {
    Raster knots{width / 8 + 2, height / 8 + 2};
    for (int i = 0; i < knots.width * knots.height; ++i)
      knots.values.push_back(2 * Dice(i, salt + axis) - 1);
    for (const int part : {4, 2}) knots = Finer(knots, width / part + 2, height / part + 2, crew);
    return Finer(knots, width, height, crew).values;
  };
  const std::vector<float> across = noise(0);
  const std::vector<float> down = noise(1);
  Raster warped = raster;
  crew.ForRows(height, [&](int row) {
    for (int x = 0, point = row * width; x < width; ++x, ++point) {
      const float reach = std::min(points, static_cast<float>(PointsToRim(raster, x, row)) / 3);
      if (reach == 0) continue;
      const float u = reach * across[point];
      const float v = reach * down[point];
      const float* const at = &raster.values[point + static_cast<int>(std::floor(v)) * width +
                                             static_cast<int>(std::floor(u))];
      warped.values[point] =
          std::lerp(std::lerp(at[0], at[1], u - std::floor(u)),
                    std::lerp(at[width], at[width + 1], u - std::floor(u)), v - std::floor(v));
    }
  });
  return warped;
}

}  // namespace karst::inline erosion
