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

Interval Arithmetic(const Step& step, Interval a, Interval b) {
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
    default:
      return Interval::Everything();  // Not arithmetic.
  }
}

Interval InPixels(Interval metres, RasterAxis axis) {
  return Interval{metres.lo - axis.first, metres.hi - axis.first} * (1 / axis.pitch);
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
    const bool exact = step.wide || step.opcode == Opcode::kSinTurns;
    return exact ? values[id] : Loosen(values[id], kFloatError);
  };

  for (const Step& step : tape_.steps) {
    Interval value{step.value, step.value};
    if (step.opcode == Opcode::kCoordinate) {
      value = metres(step.index);
    } else if (step.opcode == Opcode::kNoise) {
      value = BoundNoise(tape_.noises[step.index], box);
    } else if (step.opcode == Opcode::kHeightmap) {
      const Heightmap& map = *tape_.heightmaps[step.index];
      value = map.Bound(InPixels(metres(0), map.Columns(step.value)),
                        InPixels(metres(2), map.Rows(step.value)));
    } else if (step.opcode != Opcode::kConstant) {
      value = Arithmetic(step, operand(step, step.a), operand(step, step.b));
      value = step.wide ? Loosen(value, kDoubleError) : ToFloatRange(Loosen(value, kFloatError));
    }
    values.push_back(value);
  }
  return values;
}

}  // namespace karst::inline field
