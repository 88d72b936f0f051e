#include "server/field/heightmap.h"

#include <xxhash.h>

#include <array>

#include "server/field/kernel.h"

namespace karst::inline field {
namespace {

using Cubic = std::array<double, 4>;

// The Bezier control values of the Catmull-Rom span between p[1] and p[2].
Cubic CatmullRomSpan(const Cubic& p) {
  return {p[1], p[1] + (p[2] - p[0]) / 6, p[2] - (p[3] - p[1]) / 6, p[2]};
}

// The control values of the part `t` of the Bezier curve `b`. The curve stays between the least and
// the greatest of them.
Cubic ControlValues(const Cubic& b, Interval t) {
  const auto blossom = [&](double r, double s, double u) {
    const auto mix = [](double from, double to, double by) { return from + (to - from) * by; };
    const double middle = mix(b[1], b[2], r);
    return mix(mix(mix(b[0], b[1], r), middle, s), mix(middle, mix(b[2], b[3], r), s), u);
  };
  return {blossom(t.lo, t.lo, t.lo), blossom(t.lo, t.lo, t.hi), blossom(t.lo, t.hi, t.hi),
          blossom(t.hi, t.hi, t.hi)};
}

// Values on a square of 4 x 4, by row and then column.
template <typename Real>
using Square = std::array<std::array<Real, 4>, 4>;

// Catmull-Rom's step from a pixel to its next control value, but no more than half of the way to
// either neighbour, and none at a peak or a pit.
template <typename Real>
Real MonotoneHandle(Real before, Real here, Real after) {
  const Real in = here - before;
  const Real out = after - here;
  return std::clamp((in + out) * Real{1.0 / 6}, std::min(std::max(in, out), Real{0}) / 2,
                    std::max(std::min(in, out), Real{0}) / 2);
}

// The Bezier patch between the middle four pixels. With those handles each control value is a
// weighted mean of the four, so the patch stays among them. Neighbouring patches share handles, so
// they meet without a crease.
template <typename Real>
Square<Real> MonotonePatch(const Square<Real>& p) {
  Square<Real> net{};
  for (int j = 1; j <= 2; ++j) {
    for (int i = 1; i <= 2; ++i) {
      const int edge_i = 3 * (i - 1);
      const int edge_j = 3 * (j - 1);
      const Real across = MonotoneHandle(p[j][edge_i], p[j][i], p[j][3 - i]);
      const Real down = MonotoneHandle(p[edge_j][i], p[j][i], p[3 - j][i]);
      net[edge_j][edge_i] = p[j][i];
      net[edge_j][i] = p[j][i] + across;
      net[j][edge_i] = p[j][i] + down;
      net[j][i] = p[j][i] + (across + down);
    }
  }
  return net;
}

template <typename Real>
Real Lerp(Real from, Real to, Real t) {
  return from + (to - from) * t;
}

float Bezier(const std::array<float, 4>& b, float t) {
  const float middle = Lerp(b[1], b[2], t);
  return Lerp(Lerp(Lerp(b[0], b[1], t), middle, t), Lerp(middle, Lerp(b[2], b[3], t), t), t);
}

template <typename Real>
Real Bilinear(const Square<Real>& p, Real u, Real v) {
  return Lerp(Lerp(p[1][1], p[1][2], u), Lerp(p[2][1], p[2][2], u), v);
}

// The surface at (u, v) between the middle four pixels.
float Filtered(HeightFilter filter, const Square<float>& p, float u, float v) {
  if (filter == HeightFilter::kLinear) return Bilinear(p, u, v);
  if (filter == HeightFilter::kMonotone) {
    const Square<float> net = MonotonePatch(p);
    return Bezier({Bezier(net[0], u), Bezier(net[1], u), Bezier(net[2], u), Bezier(net[3], u)}, v);
  }
  const auto row = [&](int j) { return kernel::CatmullRom(p[j][0], p[j][1], p[j][2], p[j][3], u); };
  return kernel::CatmullRom(row(0), row(1), row(2), row(3), v);
}

// A shift that overflows can give no number at all. That counts as 0.
double WithinMap(double at, double last) { return std::max(0.0, std::min(at, last)); }

Interval Clamp(Interval a, double hi) {
  return {std::clamp(a.lo, 0.0, hi), std::clamp(a.hi, 0.0, hi)};
}

}  // namespace

Heightmap::Heightmap(Raster raster, const RasterLayout& layout)
    : raster_(std::move(raster)),
      layout_(layout),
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
  column = WithinMap(column, raster_.width - 1);
  row = WithinMap(row, raster_.height - 1);
  const int x = static_cast<int>(column);
  const int y = static_cast<int>(row);
  const float base = Pixel(x, y);
  Square<float> p{};
  for (int j = 0; j < 4; ++j) {
    for (int i = 0; i < 4; ++i) p[j][i] = Pixel(x + i - 1, y + j - 1) - base;
  }
  return double{base} +
         Filtered(filter(), p, static_cast<float>(column - x), static_cast<float>(row - y));
}

// Not inlined, because its caller is compiled for each width too.
[[gnu::noinline]] Lanes<double> Heightmap::Sample(const Lanes<double>& columns,
                                                  const Lanes<double>& rows,
                                                  Vectors vectors) const {
  Lanes<double> heights{};
  WithVectors(vectors, [&] {
    const auto split = [](const Lanes<double>& at, double last) {
      const Lanes<double> inside = MapLanes([&](int i) { return WithinMap(at[i], last); });
      const Lanes<int> whole = MapLanes([&](int i) { return static_cast<int>(inside[i]); });
      return std::pair(whole,
                       MapLanes([&](int i) { return static_cast<float>(inside[i] - whole[i]); }));
    };
    const auto x = split(columns, raster_.width - 1);
    const auto y = split(rows, raster_.height - 1);
    Square<Lanes<float>> pixels;
    for (int lane = 0; lane < kLanes; ++lane) {
      const int left = x.first[lane] - 1;
      const int top = y.first[lane] - 1;
      const bool is_inside =
          left >= 0 && top >= 0 && left + 3 < raster_.width && top + 3 < raster_.height;
      for (int j = 0; j < 4; ++j) {
        const std::size_t first = static_cast<std::size_t>(top + j) * raster_.width + left;
        for (int i = 0; i < 4; ++i)
          pixels[j][i][lane] = is_inside ? raster_.values[first + i] : Pixel(left + i, top + j);
      }
    }
    const auto filtered = [&](HeightFilter known) {
      return MapLanes([&](int lane) {
        const float base = pixels[1][1][lane];
        const auto row = [&](const std::array<Lanes<float>, 4>& p) {
          return std::array{p[0][lane] - base, p[1][lane] - base, p[2][lane] - base,
                            p[3][lane] - base};
        };
        return double{base} +
               Filtered(known, {row(pixels[0]), row(pixels[1]), row(pixels[2]), row(pixels[3])},
                        x.second[lane], y.second[lane]);
      });
    };
    using enum HeightFilter;
    heights = filter() == kCubic    ? filtered(kCubic)
              : filter() == kLinear ? filtered(kLinear)
                                    : filtered(kMonotone);
  });
  return heights;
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
  const double rounding = 1e-5 * spread;
  // The negative weights of the bicubic filter sum to at most 0.282. The others never overshoot.
  if ((x1 - x0 + 1) * (y1 - y0 + 1) > 9)
    return pixels.Grown(filter() == HeightFilter::kCubic ? 0.29 * spread : rounding);

  Interval result = Interval::Nothing();
  for (int y = y0; y <= y1; ++y) {
    for (int x = x0; x <= x1; ++x) {
      result = result.Union(BoundPatch(x, y, Clamp({columns.lo - x, columns.hi - x}, 1),
                                       Clamp({rows.lo - y, rows.hi - y}, 1)));
    }
  }
  return result.Grown(rounding);
}

Interval Heightmap::BoundPatch(int column, int row, Interval u, Interval v) const {
  Square<double> p{};
  for (int j = 0; j < 4; ++j) {
    for (int i = 0; i < 4; ++i) p[j][i] = Pixel(column + i - 1, row + j - 1);
  }
  Interval result = Interval::Nothing();
  if (filter() == HeightFilter::kLinear) {
    for (const double t : {v.lo, v.hi})
      result = result.With(Bilinear(p, u.lo, t)).With(Bilinear(p, u.hi, t));
    return result;
  }

  const bool is_monotone = filter() == HeightFilter::kMonotone;
  if (is_monotone) p = MonotonePatch(p);
  const auto part = [&](const Cubic& values, Interval t) {
    return ControlValues(is_monotone ? values : CatmullRomSpan(values), t);
  };
  for (Cubic& across : p) across = part(across, u);
  for (int i = 0; i < 4; ++i) {
    for (const double value : part({p[0][i], p[1][i], p[2][i], p[3][i]}, v))
      result = result.With(value);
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

}  // namespace karst::inline field
