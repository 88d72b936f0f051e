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
class alignas(4 * kCount) OctaveLanes {
 public:
  void Start(const kernel::Noise& noise, const PositionLanes& points) {
    for (int i = 0; i < kCount; ++i) Set(i, kernel::FirstOctave(noise, points[i]));
    seed_ = noise.seed;
  }

  std::array<float, kCount> Values(const kernel::Noise& noise) const {
    std::array<float, kCount> values;
    for (int i = 0; i < kCount; ++i) values[i] = kernel::SignedOctave(noise, At(i));
    return values;
  }

  // Where the first lane is. If all are in its cell of the noise, `Values` may be given that.
  kernel::Octave First() const { return At(0); }

  std::uint32_t DifferenceFrom(const kernel::Noise& noise, const kernel::Octave& cell) const {
    std::uint32_t bits = 0;
    for (int i = 0; i < kCount; ++i)
      bits |=
          (x_[1][i] ^ cell.x.y) | (noise.solid ? y_[1][i] ^ cell.y.y : 0) | (z_[1][i] ^ cell.z.y);
    return bits;
  }

  std::array<float, kCount> Values(const kernel::Noise& noise, const kernel::Octave& cell) const {
    std::array<float, kCount> values;
    for (int i = 0; i < kCount; ++i) {
      values[i] = kernel::SignedOctave(
          noise, {{x_[0][i], cell.x.y}, {y_[0][i], cell.y.y}, {z_[0][i], cell.z.y}, cell.seed});
    }
    return values;
  }

  void MoveOn() {
    for (int i = 0; i < kCount; ++i) Set(i, kernel::NextOctave(At(i)));
    seed_ = kernel::NextOctave(At(0)).seed;
  }

 private:
  using Words = std::array<std::uint32_t, kCount>;

  kernel::Octave At(int i) const {
    return {{x_[0][i], x_[1][i]}, {y_[0][i], y_[1][i]}, {z_[0][i], z_[1][i]}, seed_};
  }

  void Set(int i, const kernel::Octave& o) {
    x_[0][i] = o.x.x;
    x_[1][i] = o.x.y;
    y_[0][i] = o.y.x;
    y_[1][i] = o.y.y;
    z_[0][i] = o.z.x;
    z_[1][i] = o.z.y;
  }

  std::array<Words, 2> x_, y_, z_;
  std::uint32_t seed_;
};

constexpr double kOctavesRounding = 2e-5;

double RateOf(const kernel::Noise& noise) { return noise.rate.y + noise.rate.x * 0x1p-32; }

Interval Normalized(Interval sum, const kernel::Noise& noise) {
  sum = sum.Grown(kOctavesRounding);
  return {kernel::NormalizeOctaves(static_cast<float>(sum.lo), noise),
          kernel::NormalizeOctaves(static_cast<float>(sum.hi), noise)};
}

// The distance to the nearest point changes by no more than one has moved from the box's middle.
Interval BoundCellular(const kernel::Noise& noise, const Aabb& box) {
  constexpr double kPositionsRounding = 0x1p-15;
  const double radius = glm::length(box.size() * glm::dvec3(1, noise.solid ? 1 : 0, 1)) / 2;
  double change = 2 * (radius + kPositionsRounding) * RateOf(noise);
  kernel::Octave octave = kernel::FirstOctave(noise, PositionAt(box.center()));
  Interval sum{0, 0};
  double weight = 1;
  for (int i = 0; i < noise.octaves; ++i, weight /= 2, change *= 2) {
    const double middle = change < 2 ? kernel::SignedOctave(noise, octave) : 0;
    sum = sum + Interval{std::max(middle - change, -1.0), std::min(middle + change, 1.0)} * weight;
    octave = kernel::NextOctave(octave);
  }
  return Normalized(sum, noise);
}

// A smooth function strays from the interpolation of its values at a box's corners by at most
// curvature * size^2 / 8 an axis. The long octaves are summed at the corners first, so that their
// slopes can cancel. The short ones count with their whole range.
Interval Bound(const kernel::Noise& noise, const Aabb& box) {
  if (noise.kind == kernel::kCellularNoise) return BoundCellular(noise, box);
  const OctaveLimits limits = LimitsOf(noise);
  const bool ridged = noise.kind == kernel::kRidgedNoise;
  const double rate = RateOf(noise);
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
  OctaveLanes<8> octave;
  octave.Start(noise, points);

  std::array<double, 8> sums{};
  Interval rest{0, 0};
  double weight = 1;
  for (int i = 0; i < noise.octaves; ++i, weight /= 2, stray *= 4) {
    if (stray >= 0.75) {
      rest = rest.Grown(weight * (ridged ? 1 : limits.value));
      continue;
    }
    Interval values = Interval::Nothing();
    const std::array<float, 8> at_corners = octave.Values(noise);
    octave.MoveOn();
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

  const auto [least, most] = std::minmax_element(sums.begin(), sums.begin() + corners);
  return Normalized(Interval{*least, *most} + rest, noise);
}

// The twin of kernel::FractalNoise. Each stage goes through all groups, so that the processor has
// work that does not wait for the last.
void Fractal(const kernel::Noise& noise, std::span<const PositionLanes> points,
             std::span<Lanes<float>> sums) {
  std::array<OctaveLanes<kLanes>, kGroups> octaves;
  for (std::size_t g = 0; g < points.size(); ++g) {
    octaves[g].Start(noise, points[g]);
    sums[g] = {};
  }
  float weight = 1;
  bool share_a_cell = !kernel::IsSkewed(noise.kind);
  for (int left = noise.octaves; left > 0; --left, weight /= 2) {
    const auto add = [&](const auto& values_of) {
      for (std::size_t g = 0; g < points.size(); ++g) {
        const Lanes<float> values = values_of(octaves[g]);
        sums[g] = MapLanes([&](int i) {
          const bool is_ridged = noise.kind == kernel::kRidgedNoise;
          return sums[g][i] + weight * (is_ridged ? kernel::Ridge(values[i]) : values[i]);
        });
      }
    };
    // Close points lie between the same corners of a long octave, which are then worked out once.
    const kernel::Octave cell = octaves[0].First();
    for (std::size_t g = 0; g < points.size() && share_a_cell; ++g)
      share_a_cell = octaves[g].DifferenceFrom(noise, cell) == 0;
    share_a_cell ? add([&](const auto& octave) { return octave.Values(noise, cell); })
                 : add([&](const auto& octave) { return octave.Values(noise); });
    for (std::size_t g = 0; g < points.size() && left > 1; ++g) octaves[g].MoveOn();
  }
  for (std::size_t g = 0; g < points.size(); ++g)
    sums[g] = MapLanes([&](int i) { return kernel::NormalizeOctaves(sums[g][i], noise); });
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
    case kernel::kCellularNoise:
      return as(kernel::kCellularNoise);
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

// Not inlined, because its caller is compiled for each width too.
[[gnu::noinline]] void NoiseAt(const kernel::Noise& noise, std::span<const PositionLanes> points,
                               Vectors vectors, std::span<Lanes<float>> values) {
  WithVectors(vectors, [&] {
    ForItsKind(noise, [&](const auto& known) { Fractal(known, points, values); });
  });
}

Interval BoundNoise(const kernel::Noise& noise, const Aabb& box) {
  Interval bounds{};
  WithVectors(WidestVectors(), [&] {
    bounds = ForItsKind(noise, [&](const auto& known) { return Bound(known, box); });
  });
  return bounds;
}

}  // namespace karst::inline field
