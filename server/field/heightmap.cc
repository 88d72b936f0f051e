#include "server/field/heightmap.h"

#include <xxhash.h>

#include <array>

#include "server/field/kernel.h"

namespace karst {
namespace {

using Cubic = std::array<double, 4>;

// The Bezier control values of the part `t` of the Catmull-Rom span between p[1] and p[2]. The
// curve stays between the least and the greatest of them.
Cubic ControlValues(const Cubic& p, Interval t) {
  const Cubic b = {p[1], p[1] + (p[2] - p[0]) / 6, p[2] - (p[3] - p[1]) / 6, p[2]};
  const auto blossom = [&](double r, double s, double u) {
    const auto mix = [](double from, double to, double by) { return from + (to - from) * by; };
    const double middle = mix(b[1], b[2], r);
    return mix(mix(mix(b[0], b[1], r), middle, s), mix(middle, mix(b[2], b[3], r), s), u);
  };
  return {blossom(t.lo, t.lo, t.lo), blossom(t.lo, t.lo, t.hi), blossom(t.lo, t.hi, t.hi),
          blossom(t.hi, t.hi, t.hi)};
}

Interval Clamp(Interval a, double hi) {
  return {std::clamp(a.lo, 0.0, hi), std::clamp(a.hi, 0.0, hi)};
}

}  // namespace

Heightmap::Heightmap(Raster raster)
    : raster_(std::move(raster)),
      hash_(XXH64(raster_.values.data(), raster_.values.size() * sizeof(float), raster_.width)) {
  for (int shift = 3; std::max(raster_.width, raster_.height) >> shift > 0; ++shift) {
    Tiles tiles{.shift = shift, .width = ((raster_.width - 1) >> shift) + 1};
    const int side = 1 << shift;
    for (int row = 0; row < raster_.height; row += side) {
      for (int column = 0; column < raster_.width; column += side) {
        const Interval range = PixelRange(column, row, column + side - 1, row + side - 1);
        tiles.ranges.emplace_back(range.lo, range.hi);
      }
    }
    pyramid_.push_back(std::move(tiles));
  }
}

float Heightmap::Pixel(int column, int row) const {
  return raster_
      .values[static_cast<std::size_t>(std::clamp(row, 0, raster_.height - 1)) * raster_.width +
              std::clamp(column, 0, raster_.width - 1)];
}

double Heightmap::Sample(double column, double row) const {
  column = std::clamp(column, 0.0, raster_.width - 1.0);
  row = std::clamp(row, 0.0, raster_.height - 1.0);
  const int x = static_cast<int>(column);
  const int y = static_cast<int>(row);
  const float base = Pixel(x, y);
  std::array<float, 4> rows{};
  for (int j = 0; j < 4; ++j) {
    const auto at = [&](int i) { return Pixel(x + i, y + j - 1) - base; };
    rows[j] = kernel::CatmullRom(at(-1), at(0), at(1), at(2), static_cast<float>(column - x));
  }
  return double{base} +
         kernel::CatmullRom(rows[0], rows[1], rows[2], rows[3], static_cast<float>(row - y));
}

Interval Heightmap::Bound(Interval columns, Interval rows) const {
  columns = Clamp(columns, raster_.width - 1);
  rows = Clamp(rows, raster_.height - 1);
  const int x0 = static_cast<int>(columns.lo);
  const int x1 = static_cast<int>(columns.hi);
  const int y0 = static_cast<int>(rows.lo);
  const int y1 = static_cast<int>(rows.hi);
  const Interval pixels = PixelRange(x0 - 1, y0 - 1, x1 + 2, y1 + 2);
  const double spread = pixels.hi - pixels.lo;
  // The negative weights of the bicubic filter sum to at most 0.282.
  if ((x1 - x0 + 1) * (y1 - y0 + 1) > 9) return pixels.Grown(0.29 * spread);

  Interval result = Interval::Nothing();
  for (int y = y0; y <= y1; ++y) {
    for (int x = x0; x <= x1; ++x) {
      result = result.Union(BoundPatch(x, y, Clamp({columns.lo - x, columns.hi - x}, 1),
                                       Clamp({rows.lo - y, rows.hi - y}, 1)));
    }
  }
  return result.Grown(1e-5 * spread);
}

Interval Heightmap::BoundPatch(int column, int row, Interval u, Interval v) const {
  std::array<Cubic, 4> across{};
  for (int j = 0; j < 4; ++j) {
    const auto at = [&](int i) { return double{Pixel(column + i, row + j - 1)}; };
    across[j] = ControlValues({at(-1), at(0), at(1), at(2)}, u);
  }
  Interval result = Interval::Nothing();
  for (int i = 0; i < 4; ++i) {
    for (const double value :
         ControlValues({across[0][i], across[1][i], across[2][i], across[3][i]}, v)) {
      result = result.With(value);
    }
  }
  return result;
}

Interval Heightmap::PixelRange(int column0, int row0, int column1, int row1) const {
  column0 = std::max(column0, 0);
  row0 = std::max(row0, 0);
  column1 = std::min(column1, raster_.width - 1);
  row1 = std::min(row1, raster_.height - 1);
  const int side = std::max(column1 - column0, row1 - row0) + 1;
  const Tiles* tiles = nullptr;
  for (const Tiles& level : pyramid_) {
    if (side >> level.shift >= 2) tiles = &level;
  }

  const int shift = tiles != nullptr ? tiles->shift : 0;
  Interval result = Interval::Nothing();
  for (int y = row0 >> shift; y <= row1 >> shift; ++y) {
    for (int x = column0 >> shift; x <= column1 >> shift; ++x) {
      if (tiles == nullptr) {
        result = result.With(Pixel(x, y));
      } else {
        const auto [lo, hi] = tiles->ranges[y * tiles->width + x];
        result = result.Union({lo, hi});
      }
    }
  }
  return result;
}

}  // namespace karst
