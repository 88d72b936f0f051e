#include "server/field/noise.h"

#include <xxhash.h>

#include <array>

namespace karst {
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

}  // namespace

kernel::Noise MakeNoise(int kind, bool solid, double wavelength, int octaves,
                        std::int64_t world_seed, std::int64_t variant) {
  const std::array<std::int64_t, 4> identity = {world_seed, variant, kind, solid};
  const double skew = solid ? 1.0 / 3 : (std::sqrt(3.0) - 1) / 2;
  return {.kind = kind,
          .solid = solid,
          .octaves = octaves,
          .seed = XXH32(identity.data(), sizeof identity, 0),
          .rate = FixedPoint(1 / wavelength),
          .skew_rate = FixedPoint(skew / wavelength)};
}

// A smooth function strays from the interpolation of its values at a box's corners by at most
// curvature * size^2 / 8 an axis. The long octaves are summed at the corners first, so that their
// slopes can cancel. The short ones count with their whole range.
Interval BoundNoise(const kernel::Noise& noise, const CellBox& box) {
  const OctaveLimits limits = LimitsOf(noise);
  const bool ridged = noise.kind == kernel::kRidgedNoise;
  const double rate = noise.rate.y + noise.rate.x * 0x1p-32;
  const glm::dvec3 size = box.size() * glm::dvec3(rate, noise.solid ? rate : 0, rate);
  double stray = limits.curvature * glm::dot(size, size) / 8;

  constexpr std::array<int, 8> kFloorFirst = {0, 1, 4, 5, 2, 3, 6, 7};
  const int corners = noise.solid ? 8 : 4;
  std::array<kernel::Octave, 8> octaves{};
  for (int c = 0; c < corners && stray < 1; ++c) {
    octaves[c] = kernel::FirstOctave(noise, PositionAt(box.Corner(kFloorFirst[c])));
  }

  std::array<double, 8> sums{};
  Interval rest{0, 0};
  double weight = 1;
  for (int i = 0; i < noise.octaves; ++i, weight /= 2, stray *= 4) {
    if (stray >= 0.75) {
      rest = rest.Grown(weight * (ridged ? 1 : limits.value));
      continue;
    }
    Interval values = Interval::Nothing();
    for (int c = 0; c < corners; ++c) {
      const double value = kernel::SignedOctave(noise, octaves[c]);
      octaves[c] = kernel::NextOctave(octaves[c]);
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
  return {kernel::NormalizeOctaves(static_cast<float>(sum.lo), noise.octaves),
          kernel::NormalizeOctaves(static_cast<float>(sum.hi), noise.octaves)};
}

}  // namespace karst
