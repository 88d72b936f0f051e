#include "server/field/noise.h"

#include <xxhash.h>

#include <array>

namespace karst::inline field {
namespace {

// The most that one octave, and its second derivative along an axis, can reach in wavelength
// units: the sum over a cell's corners with the worst gradients, maximised over the cell.
struct OctaveLimits {
  double value;
  double curvature;
};

OctaveLimits LimitsOf(const kernel::Noise& noise) {
  switch (noise.kind) {
    case kernel::kValueNoise:
      return {1.0, 11.6};
    case kernel::kPerlinNoise:
      return noise.solid ? OctaveLimits{2.26, 26.1} : OctaveLimits{1.63, 18.9};
    default:
      return noise.solid ? OctaveLimits{1.3, 45.5} : OctaveLimits{1.0, 42.5};
  }
}

glm::uvec2 FixedPoint(double value) {
  const auto fixed = static_cast<std::uint64_t>(std::llround(std::ldexp(value, 32)));
  return {static_cast<std::uint32_t>(fixed), static_cast<std::uint32_t>(fixed >> 32)};
}

double Ridge(double value) { return kernel::Ridge(static_cast<float>(value)); }

// Where one octave is evaluated, for each of the first lanes.
template <int kCount>
class OctaveLanes {
 public:
  OctaveLanes(const kernel::Noise& noise, const PositionLanes& points) {
    for (int i = 0; i < kCount; ++i) Set(i, kernel::FirstOctave(noise, points[i]));
  }

  // The octave's values, after which it moves on to the next.
  std::array<float, kCount> Take(const kernel::Noise& noise) {
    std::array<float, kCount> values{};
    for (int i = 0; i < kCount; ++i) {
      const kernel::Octave o{
          {x_[0][i], x_[1][i]}, {y_[0][i], y_[1][i]}, {z_[0][i], z_[1][i]}, seed_[i]};
      values[i] = kernel::SignedOctave(noise, o);
      Set(i, kernel::NextOctave(o));
    }
    return values;
  }

 private:
  using Words = std::array<std::uint32_t, kCount>;

  void Set(int i, const kernel::Octave& o) {
    x_[0][i] = o.x.x;
    x_[1][i] = o.x.y;
    y_[0][i] = o.y.x;
    y_[1][i] = o.y.y;
    z_[0][i] = o.z.x;
    z_[1][i] = o.z.y;
    seed_[i] = o.seed;
  }

  std::array<Words, 2> x_{}, y_{}, z_{};
  Words seed_{};
};

// A smooth function strays from the interpolation of its values at a box's corners by at most
// curvature * size^2 / 8 an axis. The long octaves are summed at the corners first, so that their
// slopes can cancel. The short ones count with their whole range.
Interval Bound(const kernel::Noise& noise, const Aabb& box) {
  const OctaveLimits limits = LimitsOf(noise);
  const bool ridged = noise.kind == kernel::kRidgedNoise;
  const double rate = noise.rate.y + noise.rate.x * 0x1p-32;
  const glm::dvec3 size = box.size() * glm::dvec3(rate, noise.solid ? rate : 0, rate);
  double stray = limits.curvature * glm::dot(size, size) / 8;

  constexpr std::array<int, 8> kFloorFirst = {0, 1, 4, 5, 2, 3, 6, 7};
  const int corners = noise.solid ? 8 : 4;
  const std::array<Position, 2> ends = {PositionAt(box.min), PositionAt(box.max)};
  PositionLanes points;
  for (int c = 0; c < 8; ++c) {
    for (int axis = 0; axis < 3; ++axis) {
      points.cell[axis][c] = ends[kFloorFirst[c] >> axis & 1].cell[axis];
      points.frac[axis][c] = ends[kFloorFirst[c] >> axis & 1].frac[axis];
    }
  }
  OctaveLanes<8> octave(noise, points);

  std::array<double, 8> sums{};
  Interval rest{0, 0};
  double weight = 1;
  for (int i = 0; i < noise.octaves; ++i, weight /= 2, stray *= 4) {
    if (stray >= 0.75) {
      rest = rest.Grown(weight * (ridged ? 1 : limits.value));
      continue;
    }
    Interval values = Interval::Nothing();
    const std::array<float, 8> at_corners = octave.Take(noise);
    for (int c = 0; c < corners; ++c) {
      const double value = at_corners[c];
      values = values.With(value);
      if (!ridged) sums[c] += weight * value;
    }
    if (ridged) {
      const Interval magnitude = Abs(values.Grown(stray));
      rest = rest + Interval{Ridge(magnitude.hi), Ridge(magnitude.lo)} * weight;
    } else {
      rest = rest.Grown(weight * stray);
    }
  }

  constexpr double kRounding = 2e-5;
  const auto [least, most] = std::minmax_element(sums.begin(), sums.begin() + corners);
  const Interval sum = (Interval{*least, *most} + rest).Grown(kRounding);
  return {kernel::NormalizeOctaves(static_cast<float>(sum.lo), noise),
          kernel::NormalizeOctaves(static_cast<float>(sum.hi), noise)};
}

// The twin of kernel::FractalNoise, with the loop over lanes innermost.
Lanes<float> Fractal(const kernel::Noise& noise, const PositionLanes& points) {
  OctaveLanes<kLanes> octave(noise, points);
  Lanes<float> sums{};
  float weight = 1;
  for (int left = noise.octaves; left > 0; --left, weight /= 2) {
    Lanes<float> values = octave.Take(noise);
    if (noise.kind == kernel::kRidgedNoise) {
      for (float& value : values) value = kernel::Ridge(value);
    }
    for (int i = 0; i < kLanes; ++i) sums[i] += weight * values[i];
  }
  for (float& sum : sums) sum = kernel::NormalizeOctaves(sum, noise);
  return sums;
}

// Calls `use` with the noise's kind as a constant. In a flattened function, each kind then gets
// code of its own, without the others' branches.
template <typename Use>
auto ForItsKind(const kernel::Noise& noise, const Use& use) {
  const auto as = [&](int kind) {
    kernel::Noise known = noise;
    known.kind = kind;
    known.solid = true;
    if (noise.solid) return use(known);
    known.solid = false;
    return use(known);
  };
  switch (noise.kind) {
    case kernel::kValueNoise:
      return as(kernel::kValueNoise);
    case kernel::kPerlinNoise:
      return as(kernel::kPerlinNoise);
    case kernel::kSimplexNoise:
      return as(kernel::kSimplexNoise);
    default:
      return as(kernel::kRidgedNoise);
  }
}

}  // namespace

kernel::Noise MakeNoise(int kind, bool solid, double wavelength, int octaves,
                        std::int64_t world_seed, std::int64_t variant) {
  const std::array<std::int64_t, 4> identity = {world_seed, variant, kind, solid};
  const double skew = solid ? 1.0 / 3 : (std::sqrt(3.0) - 1) / 2;
  return {.kind = kind,
          .solid = solid,
          .octaves = octaves,
          .scale = 0.5F / (2 - 2 / static_cast<float>(1 << octaves)),
          .seed = XXH32(identity.data(), sizeof identity, 0),
          .rate = FixedPoint(1 / wavelength),
          .skew_rate = FixedPoint(skew / wavelength)};
}

[[gnu::flatten]] float NoiseAt(const kernel::Noise& noise, const Position& position) {
  return ForItsKind(noise,
                    [&](const auto& known) { return kernel::FractalNoise(known, position); });
}

Lanes<float> NoiseAt(const kernel::Noise& noise, const PositionLanes& points, Vectors vectors) {
  Lanes<float> values{};
  WithVectors(vectors, [&] {
    values = ForItsKind(noise, [&](const auto& known) { return Fractal(known, points); });
  });
  return values;
}

Interval BoundNoise(const kernel::Noise& noise, const Aabb& box) {
  Interval bounds{};
  WithVectors(WidestVectors(), [&] {
    bounds = ForItsKind(noise, [&](const auto& known) { return Bound(known, box); });
  });
  return bounds;
}

}  // namespace karst::inline field
