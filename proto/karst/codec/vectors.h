// Loops over a fixed number of lanes, which the compiler turns into vector instructions. Every
// width of vector gives the same bits.
#pragma once

#include <array>

namespace karst {

inline constexpr int kLanes = 16;

template <typename T>
using Lanes = std::array<T, kLanes>;

// `of(i)` for each lane. It becomes vector code if `of` only reads, and has no loop left.
template <typename Of>
auto MapLanes(const Of& of) {
  Lanes<decltype(of(0))> result;  // NOLINT(*-member-init): filling it twice would cost time.
  for (int i = 0; i < kLanes; ++i) result[i] = of(i);
  return result;
}

enum class Vectors { k128Bits, k256Bits, k512Bits };

// That this processor has.
inline Vectors WidestVectors() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return Vectors::k512Bits;
  if (__builtin_cpu_supports("avx2")) return Vectors::k256Bits;
#endif
  return Vectors::k128Bits;
}

// Calls `work`, which is compiled once for each width, with all that it can inline.
template <typename Work>
[[gnu::flatten]] void WithVectors([[maybe_unused]] Vectors vectors, const Work& work) {
#ifdef __x86_64__
  struct Compiled {
    [[gnu::flatten, gnu::target("avx512bw,avx512dq,avx512vl")]] static void For512(const Work& w) {
      w();
    }
    [[gnu::flatten, gnu::target("avx2")]] static void For256(const Work& w) { w(); }
  };
  if (vectors == Vectors::k512Bits) return Compiled::For512(work);
  if (vectors == Vectors::k256Bits) return Compiled::For256(work);
#endif
  work();
}

}  // namespace karst
