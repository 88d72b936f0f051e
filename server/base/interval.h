#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace karst::inline base {

// All the values from `lo` to `hi`.
struct Interval {
  double lo;
  double hi;

  static Interval Everything() {
    return {-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  }
  static Interval Nothing() { return {Everything().hi, Everything().lo}; }

  bool Contains(double value) const { return lo <= value && value <= hi; }
  Interval Grown(double margin) const { return {lo - margin, hi + margin}; }
  Interval Union(Interval b) const { return {std::min(lo, b.lo), std::max(hi, b.hi)}; }
  Interval With(double value) const { return Union({value, value}); }
};

inline Interval operator+(Interval a, Interval b) { return {a.lo + b.lo, a.hi + b.hi}; }
inline Interval operator-(Interval a) { return {-a.hi, -a.lo}; }

inline Interval operator*(Interval a, Interval b) {
  Interval result = Interval::Nothing();
  for (const double product : {a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi}) {
    if (std::isnan(product)) return Interval::Everything();
    result = result.With(product);
  }
  return result;
}

inline Interval operator*(Interval a, double b) { return a * Interval{b, b}; }

inline Interval Abs(Interval a) { return {std::max({a.lo, -a.hi, 0.0}), std::max(-a.lo, a.hi)}; }

}  // namespace karst::inline base
