#include "server/scatter/descent.h"

#include <algorithm>

namespace karst {

std::optional<double> Descend(Field::Column& field, const Plumb& line, double lowest,
                              double tolerance) {
  constexpr double kFirstHeight = 4096;
  constexpr double kLeastStep = 0.5;
  constexpr double kShareOfTheWay = 0.85;  // To where the values promise ground.
  constexpr double kMostGrowth = 16;
  constexpr int kMostSteps = 96;
  const bool is_upright = line.up == glm::dvec3(0, 1, 0);
  const auto at = [&](double height) -> double {
    if (!is_upright) field.Leave();
    return field.At(PositionAt(line.At(height)));
  };
  field.Leave();
  double air = kFirstHeight;
  double value = at(air);
  while (value < 0 && air < kWorldCells) value = at(air *= 2);
  if (!(value >= 0)) return std::nullopt;

  double step = air / kMostGrowth;
  for (int i = 0; i < kMostSteps && air > lowest; ++i) {
    double below = std::max(air - step, lowest);
    const double next = at(below);
    if (next < 0) {
      while (air - below > 2 * tolerance) {
        const double middle = (air + below) / 2;
        (at(middle) < 0 ? below : air) = middle;
      }
      return (air + below) / 2;
    }
    if (next < value)
      step =
          std::clamp(kShareOfTheWay * step * next / (value - next), kLeastStep, kMostGrowth * step);
    air = below;
    value = next;
  }
  return std::nullopt;
}

}  // namespace karst
