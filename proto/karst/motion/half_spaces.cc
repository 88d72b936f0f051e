#include "karst/motion/half_spaces.h"

#include <algorithm>
#include <optional>

namespace karst {

glm::dvec3 NearestWithin(glm::dvec3 wanted, std::span<const HalfSpace> limits) {
  constexpr double kRounding = 1e-9;
  const auto lack = [](const HalfSpace& limit, glm::dvec3 x) {
    return limit.least - glm::dot(limit.normal, x);
  };
  std::optional<glm::dvec3> best;
  const auto consider = [&](glm::dvec3 x) {
    if (best && glm::distance(x, wanted) >= glm::distance(*best, wanted)) return;
    if (std::ranges::all_of(limits, [&](const HalfSpace& l) { return lack(l, x) <= kRounding; }))
      best = x;
  };
  consider(wanted);
  for (const HalfSpace& limit : limits) {
    if (lack(limit, wanted) > 0) consider(wanted + limit.normal * lack(limit, wanted));
  }
  // Whatever is allowed by then is also the nearest.
  if (best) return *best;

  for (auto a = limits.begin(); a != limits.end(); ++a) {
    for (auto b = limits.begin(); b != a; ++b) {
      const double cosine = glm::dot(a->normal, b->normal);
      const double sine_squared = 1 - cosine * cosine;
      if (sine_squared < kRounding) continue;
      const double along_a = (lack(*a, wanted) - cosine * lack(*b, wanted)) / sine_squared;
      const double along_b = (lack(*b, wanted) - cosine * lack(*a, wanted)) / sine_squared;
      if (along_a >= 0 && along_b >= 0)
        consider(wanted + a->normal * along_a + b->normal * along_b);
    }
  }
  return best.value_or(glm::dvec3(0));
}

}  // namespace karst
