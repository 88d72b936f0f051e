// The tape's interval back end.
#include <numbers>

#include "server/field/compute.h"
#include "server/field/field.h"
#include "server/field/noise.h"

namespace karst::inline field {
namespace {

constexpr double kFloatError = 5e-7;
constexpr double kDoubleError = 1e-14;

// Allows for rounding, here and on a GPU that rounds in its own way. Zero stays zero.
Interval Loosen(Interval a, double relative) {
  if (std::isnan(a.lo) || std::isnan(a.hi)) return Interval::Everything();
  return {a.lo * (a.lo > 0 ? 1 - relative : 1 + relative),
          a.hi * (a.hi < 0 ? 1 - relative : 1 + relative)};
}

Interval SinTurns(Interval a) {
  if (!(a.hi - a.lo < 1)) return Interval{-1, 1}.Grown(1e-5);
  const auto sine = [](double turns) {
    return std::sin(2 * std::numbers::pi * (turns - std::floor(turns)));
  };
  const auto passes = [&](double turn) { return std::floor(a.hi - turn) >= a.lo - turn; };
  Interval result = Interval::Nothing().With(sine(a.lo)).With(sine(a.hi));
  if (passes(0.25)) result.hi = 1;
  if (passes(0.75)) result.lo = -1;
  return result.Grown(1e-5);
}

Interval Pow(Interval base, Interval exponent) {
  if (base.hi <= 0) return {0, 0};
  const Interval logs =
      Interval{std::log(std::max(base.lo, 1e-300)), std::log(base.hi)}.Grown(1e-6) * exponent;
  return Loosen({base.lo <= 0 ? 0 : std::exp(logs.lo), std::exp(logs.hi)}, 1e-4);
}

Interval Exponential(Interval a) {
  const auto at = [](double exponent) {
    return exponent < kernel::kLeastExponent
               ? 0
               : std::exp(std::min<double>(exponent, kernel::kMostExponent));
  };
  return Loosen({at(a.lo), at(a.hi)}, 1e-6);
}

// Unless a rectangle lies across the jump, its least and greatest angles are at corners.
Interval Angles(Interval y, Interval x) {
  constexpr double kRounding = 1e-12;
  constexpr double kSafeFromOverflow = 1e300;
  if ((x.lo < 0 && y.lo < 0 && y.hi >= 0) || !(Abs(x).hi + Abs(y).hi < kSafeFromOverflow))
    return Interval{-std::numbers::pi, std::numbers::pi}.Grown(kRounding);
  Interval result = Interval::Nothing();
  for (const double each : {y.lo, y.hi})
    result = result.With(kernel::Atan2(each, x.lo)).With(kernel::Atan2(each, x.hi));
  return Loosen(result, kRounding);
}

Interval Arithmetic(const Step& step, Interval a, Interval b, Interval c) {
  switch (step.opcode) {
    case Opcode::kNegate:
      return -a;
    case Opcode::kAbs:
      return Abs(a);
    case Opcode::kSquare:
      return Abs(a) * Abs(a);
    case Opcode::kSqrt:
    case Opcode::kIsPositive:
      return {Compute(step, a.lo, 0), Compute(step, a.hi, 0)};
    case Opcode::kSmoothStep:
      return Loosen({Compute(step, a.lo, 0), Compute(step, a.hi, 0)}, 1e-6);
    case Opcode::kSinTurns:
      return SinTurns(a);
    case Opcode::kAdd:
      return a + b;
    case Opcode::kSubtract:
      return a + -b;
    case Opcode::kMultiply:
      return a * b;
    case Opcode::kDivide:
      return b.Contains(0) ? Interval::Everything() : a * Interval{1 / b.hi, 1 / b.lo};
    case Opcode::kMin:
      return {std::min(a.lo, b.lo), std::min(a.hi, b.hi)};
    case Opcode::kMax:
      return {std::max(a.lo, b.lo), std::max(a.hi, b.hi)};
    case Opcode::kPow:
      return Pow(a, b);
    case Opcode::kExp:
      return Exponential(a);
    case Opcode::kAtan2:
      return Angles(a, b);
    case Opcode::kEase:
      return Loosen({Compute(step, a.lo, b.lo, c.lo), Compute(step, a.hi, b.hi, c.hi)}, 1e-6);
    default:
      return Interval::Everything();  // Not arithmetic.
  }
}

Interval InPixels(Interval metres, RasterAxis axis) {
  return Interval{metres.lo - axis.first, metres.hi - axis.first} * (1 / axis.pitch);
}

// In cells, all the Positions that a shifted noise can be at.
Aabb PlacesIn(Interval x, Interval y, Interval z, double cell_size) {
  const auto cells = [&](double Interval::* end) {
    const Position p = kernel::PositionNear(x.*end, y.*end, z.*end, 1 / cell_size);
    return glm::dvec3(p.cell) + glm::dvec3(p.frac) * 0x1p-16;
  };
  return {cells(&Interval::lo), cells(&Interval::hi)};
}

// Floats end where doubles go on: tiny values become zero, and huge ones infinite.
Interval ToFloatRange(Interval a) {
  constexpr double kTiny = std::numeric_limits<float>::min();
  constexpr double kHuge = std::numeric_limits<float>::max();
  if (a.lo > 0 && a.lo < kTiny) a.lo = 0;
  if (a.hi < 0 && a.hi > -kTiny) a.hi = 0;
  if (a.lo < -kHuge) a.lo = Interval::Everything().lo;
  if (a.hi > kHuge) a.hi = Interval::Everything().hi;
  return a;
}

}  // namespace

Interval Field::Over(const Aabb& box) const {
  return ToFloatRange(Loosen(StepsOver(box).back(), kFloatError));
}

std::vector<Interval> Field::StepsOver(const Aabb& box) const {
  const auto metres = [&](int axis) { return Interval{box.min[axis], box.max[axis]} * cell_size_; };
  std::vector<Interval> values;
  values.reserve(tape_.steps.size());
  const auto operand = [&](const Step& step, StepId id) {
    if (id < 0) return Interval{0, 0};
    // A float step rounds its operands first.
    const bool exact = step.wide || step.opcode == Opcode::kSinTurns || step.is_lookup();
    return exact ? values[id] : Loosen(values[id], kFloatError);
  };

  for (const Step& step : tape_.steps) {
    Interval value{step.value, step.value};
    if (step.opcode == Opcode::kCoordinate) {
      value = metres(step.index);
    } else if (step.opcode == Opcode::kNoise) {
      value = BoundNoise(tape_.noises[step.index],
                         step.a < 0 ? box
                                    : PlacesIn(operand(step, step.a), operand(step, step.c),
                                               operand(step, step.b), cell_size_));
    } else if (step.opcode == Opcode::kHeightmap) {
      const Heightmap& map = *tape_.heightmaps[step.index];
      value = map.Bound(InPixels(step.a < 0 ? metres(0) : values[step.a], map.Columns(step.value)),
                        InPixels(step.a < 0 ? metres(2) : values[step.b], map.Rows(step.value)));
    } else if (step.opcode == Opcode::kFloor) {
      // Nothing is rounded, so a box between two jumps has just one value.
      const Interval a = operand(step, step.a);
      value = {std::floor(a.lo), std::floor(a.hi)};
      if (!step.wide) value = ToFloatRange(value);
    } else if (step.opcode != Opcode::kConstant) {
      value = Arithmetic(step, operand(step, step.a), operand(step, step.b), operand(step, step.c));
      value = step.wide ? Loosen(value, kDoubleError) : ToFloatRange(Loosen(value, kFloatError));
    }
    values.push_back(value);
  }
  return values;
}

}  // namespace karst::inline field
