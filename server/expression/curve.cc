#include "server/expression/curve.h"

#include "server/base/interval.h"

namespace karst::inline expression {
namespace {

// How steep the curve is at `end` of the span from points[i] to the next, as a share of the span's
// own slope. It is the weighted harmonic mean of Fritsch and Butland (1984), which is never more
// than 3, so that no span overshoots.
double SteepnessAt(std::span<const glm::dvec2> points, std::size_t i, int end) {
  if (i + end == 0 || i + end + 1 == points.size()) return 1;
  const glm::dvec2 own = points[i + 1] - points[i];
  const glm::dvec2 other = end == 0 ? points[i] - points[i - 1] : points[i + 2] - points[i + 1];
  const double ratio = (other.y * own.x) / (own.y * other.x);
  if (!(ratio > 0)) return 0;
  const double weight = (own.x + 2 * other.x) / (3 * (own.x + other.x));
  return 1 / (weight + (1 - weight) / ratio);
}

}  // namespace

StepId CurveThrough(std::span<const glm::dvec2> points, StepId x, TapeBuilder& builder) {
  using enum Opcode;
  const auto with = [&](Opcode opcode, StepId a, double b) {
    return builder.Apply(opcode, a, builder.Constant(b));
  };
  StepId sum = builder.Constant(points[0].y);
  Interval range{points[0].y, points[0].y};
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const glm::dvec2 span = points[i + 1] - points[i];
    if (span.y == 0) continue;
    constexpr double kLeastWidth = 1e-30;  // Its inverse fits a float.
    const StepId t =
        with(kMultiply, with(kSubtract, x, points[i].x), 1 / std::max(span.x, kLeastWidth));
    const StepId first = builder.Constant(SteepnessAt(points, i, 0) / 3);
    const StepId second = builder.Constant(1 - SteepnessAt(points, i, 1) / 3);
    sum = builder.Apply(kAdd, sum, with(kMultiply, builder.Apply(kEase, t, first, second), span.y));
    range = range.With(points[i + 1].y);
  }
  // Otherwise the bounds of a curve that turns would add up all its rises, and all its falls.
  return with(kMin, with(kMax, sum, range.lo), range.hi);
}

}  // namespace karst::inline expression
