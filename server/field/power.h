#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numbers>

namespace karst::inline field {

// std::pow for a positive base, in a form that becomes vector code. It works in doubles to twelve
// digits, so the float is nearly always the nearest one.
inline float Power(float base, float exponent) {
  constexpr int kFractionBits = 52;
  // Adding this leaves a whole number in a double's lowest bits.
  constexpr double kWhole = 0x1.8p52;
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };

  // The base is 2^twos times a rest near 1, whose logarithm is twice the artanh of `s`.
  const std::uint64_t twos =
      (bits(base) + bits(1) - bits(std::numbers::sqrt2 / 2)) >> kFractionBits;
  const auto rest = std::bit_cast<double>(bits(base) + bits(1) - (twos << kFractionBits));
  const double s = (rest - 1) / (rest + 1);
  const double q = s * s;
  const double artanh =
      s * ((1 + q * (1.0 / 3)) + q * q * (1.0 / 5 + q * (1.0 / 7)) +
           q * q * q * q * (1.0 / 9 + q * (1.0 / 11) + q * q * (1.0 / 13 + q * (1.0 / 15))));
  const double log2 = (std::bit_cast<double>(bits(kWhole) + twos) - (kWhole + 1023)) +
                      artanh * (2 / std::numbers::ln2);

  const double power = std::min(std::max(exponent * log2, -200.0), 200.0);
  const double whole = power + kWhole;
  const double x = (power - (whole - kWhole)) * std::numbers::ln2;
  const double xx = x * x;
  const double low = 1 + x + xx * (1.0 / 2 + x * (1.0 / 6));
  const double middle = 1.0 / 24 + x * (1.0 / 120) + xx * (1.0 / 720 + x * (1.0 / 5040));
  const double high = 1.0 / 40320 + x * (1.0 / 362880) + xx * (1.0 / 3628800);
  const double exp = low + xx * xx * (middle + xx * xx * high);
  return static_cast<float>(std::bit_cast<double>(bits(exp) + (bits(whole) << kFractionBits)));
}

}  // namespace karst::inline field
