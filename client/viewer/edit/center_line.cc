#include "client/viewer/edit/center_line.h"

#include <algorithm>

namespace karst::viewer {
namespace {

constexpr double kLeastStep = 1e-4;  // Metres.
constexpr int kMostSteps = 24;       // In one span.
constexpr int kStepsInAll = 500;     // Keeps a long road's preview cheap.

void Append(Line& line, glm::dvec3 point) {
  if (line.empty() || glm::distance(line.back(), point) > kLeastStep) line.push_back(point);
}

// De Casteljau's construction.
void AppendBezier(Line& line, const Line& controls, int steps) {
  for (int step = 0; step <= steps; ++step) {
    Line row = controls;
    for (; row.size() > 1; row.pop_back()) {
      for (std::size_t i = 0; i + 1 < row.size(); ++i) {
        row[i] = glm::mix(row[i], row[i + 1], static_cast<double>(step) / steps);
      }
    }
    Append(line, row[0]);
  }
}

}  // namespace

Line BezierLine(const Line& controls) {
  Line line;
  AppendBezier(line, controls, kMostSteps);
  return line;
}

// A centripetal Catmull-Rom spline whose ends do not bend.
Line SplineLine(const Line& controls) {
  Line knots;
  for (const glm::dvec3& point : controls) Append(knots, point);
  if (knots.size() < 3) return knots;

  const int spans = static_cast<int>(knots.size()) - 1;
  const auto time = [&](int i) { return std::sqrt(glm::distance(knots[i], knots[i + 1])); };
  const auto chord = [&](int i) { return (knots[i + 1] - knots[i]) / time(i); };
  Line tangents(knots.size());
  for (int i = 1; i < spans; ++i) {
    tangents[i] = glm::mix(chord(i - 1), chord(i), time(i - 1) / (time(i - 1) + time(i)));
  }
  tangents[0] = (3.0 * chord(0) - tangents[1]) / 2.0;
  tangents[spans] = (3.0 * chord(spans - 1) - tangents[spans - 1]) / 2.0;

  Line line;
  for (int i = 0; i < spans; ++i) {
    const double third = time(i) / 3;
    AppendBezier(line,
                 {knots[i], knots[i] + tangents[i] * third, knots[i + 1] - tangents[i + 1] * third,
                  knots[i + 1]},
                 std::clamp(kStepsInAll / spans, 2, kMostSteps));
  }
  return line;
}

}  // namespace karst::viewer
