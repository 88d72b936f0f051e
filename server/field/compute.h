// What the steps of a tape do to numbers.
#pragma once

#include "server/field/power.h"
#include "server/field/tape.h"

namespace karst::kernel {

using std::floor;

inline float intBitsToFloat(int bits) { return std::bit_cast<float>(bits); }

#define precise
#include "shaders/field/functions.glsl"
#undef precise

}  // namespace karst::kernel

namespace karst::inline field {

template <typename Real>
Real ComputeAs(Opcode opcode, Real a, Real b, Real c) {
  switch (opcode) {
    case Opcode::kNegate:
      return -a;
    case Opcode::kAbs:
      return std::abs(a);
    case Opcode::kSquare:
      return a * a;
    case Opcode::kSqrt:
      return std::sqrt(std::max<Real>(a, 0));
    case Opcode::kSmoothStep:
      return kernel::SmoothUnitStep(static_cast<float>(a));
    case Opcode::kIsPositive:
      return a > 0 ? 1 : 0;
    case Opcode::kAdd:
      return a + b;
    case Opcode::kSubtract:
      return a - b;
    case Opcode::kMultiply:
      return a * b;
    case Opcode::kDivide:
      return a / (b == 0 ? static_cast<Real>(kLeastDivisor) : b);
    case Opcode::kMin:
      return std::min(a, b);
    case Opcode::kMax:
      return std::max(a, b);
    case Opcode::kPow:
      if constexpr (std::is_same_v<Real, float>) return a > 0 ? Power(a, b) : 0;
      return a > 0 ? std::pow(a, b) : 0;
    case Opcode::kFloor:
      return std::floor(a);
    case Opcode::kExp:
      if constexpr (std::is_same_v<Real, float>) return kernel::Exp(a);
      return std::exp(a);
    case Opcode::kAtan2:
      return static_cast<Real>(kernel::Atan2(a, b));
    case Opcode::kEase:
      return kernel::Ease(a, b, c);
    default:
      return 0;  // Not arithmetic.
  }
}

inline float SineOfTurns(double turns) {
  return kernel::SinTurns(static_cast<float>(turns - std::floor(turns)));
}

// The result of an arithmetic step, rounded as the GPU rounds it.
inline double Compute(const Step& step, double a, double b, double c = 0) {
  if (step.opcode == Opcode::kSinTurns) return SineOfTurns(a);
  if (step.wide) return ComputeAs(step.opcode, a, b, c);
  return ComputeAs(step.opcode, static_cast<float>(a), static_cast<float>(b),
                   static_cast<float>(c));
}

// One coordinate of a Position.
inline double MetresAt(int cell, int frac, double cell_size) {
  return (cell + frac * 0x1p-16) * cell_size;
}

inline double PixelsAt(double metres, RasterAxis axis) {
  return (metres - axis.first) / axis.pitch;
}

// The result of a heightmap's step, at that place in metres.
inline double HeightAt(const Tape& tape, const Step& step, double x, double z) {
  const Heightmap& map = *tape.heightmaps[step.index];
  return map.Sample(PixelsAt(x, map.Columns(step.value)), PixelsAt(z, map.Rows(step.value)));
}

}  // namespace karst::inline field
