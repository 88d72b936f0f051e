#include "client/viewer/edit/center_line.h"

#include <algorithm>

#include "karst/motion/curves.h"

namespace karst::viewer {
namespace {

constexpr double kLeastStep = 1e-4;  // Metres.
constexpr int kMostSteps = 24;       // In one span.
constexpr int kStepsInAll = 500;     // Keeps a long road's preview cheap.

void Append(Line& line, glm::dvec3 point) {
  if (line.empty() || glm::distance(line.back(), point) > kLeastStep) line.push_back(point);
}

Line Sample(const std::vector<Span>& spans) {
  const int steps = std::clamp(kStepsInAll / static_cast<int>(spans.size()), 2, kMostSteps);
  Line line;
  for (const Span& span : spans) {
    for (int step = 0; step <= steps; ++step) {
      Append(line, PointOn(span, static_cast<double>(step) / steps));
    }
  }
  return line;
}

}  // namespace

Line BezierLine(const Line& controls) {
  return controls.size() == 1 ? controls : Sample({BezierSpan(controls)});
}

Line SplineLine(const Line& controls) {
  Line knots;
  for (const glm::dvec3& point : controls) Append(knots, point);
  return knots.size() < 3 ? knots : Sample(SplineSpans(knots));
}

}  // namespace karst::viewer
