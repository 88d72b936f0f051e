#include "karst/motion/curves.h"

namespace karst {
namespace {

// About 20 degrees of turn, within which three rounds of Newton's method converge.
constexpr double kMaxBulge = 0.04;

bool IsStraight(const Span& s, glm::dvec3 weights) {
  const auto bulge = [&](int i) {
    return glm::length((s[i] - glm::mix(s[0], s[3], i / 3.0)) * weights);
  };
  return std::max(bulge(1), bulge(2)) <= kMaxBulge * glm::length((s[3] - s[0]) * weights);
}

}  // namespace

Span BezierSpan(std::span<const glm::dvec3> points) {
  if (points.size() == 4) return {points[0], points[1], points[2], points[3]};
  const glm::dvec3 middle = points.size() == 3 ? points[1] : (points[0] + points[1]) / 2.0;
  return {points[0], glm::mix(points[0], middle, 2 / 3.0), glm::mix(points.back(), middle, 2 / 3.0),
          points.back()};
}

std::vector<Span> SplineSpans(std::span<const glm::dvec3> points) {
  const std::size_t count = points.size() - 1;
  const auto time = [&](std::size_t i) {
    return std::sqrt(glm::distance(points[i], points[i + 1]));
  };
  const auto velocity = [&](std::size_t i) { return (points[i + 1] - points[i]) / time(i); };

  std::vector<glm::dvec3> tangents(points.size(), velocity(0));
  for (std::size_t i = 1; i < count; ++i) {
    tangents[i] = (velocity(i - 1) * time(i) + velocity(i) * time(i - 1)) / (time(i - 1) + time(i));
  }
  // The two ends do not bend.
  if (count > 1) {
    tangents[0] = 1.5 * velocity(0) - 0.5 * tangents[1];
    tangents[count] = 1.5 * velocity(count - 1) - 0.5 * tangents[count - 1];
  }
  std::vector<Span> spans(count);
  for (std::size_t i = 0; i < count; ++i) {
    spans[i] = {points[i], points[i] + tangents[i] * (time(i) / 3),
                points[i + 1] - tangents[i + 1] * (time(i) / 3), points[i + 1]};
  }
  return spans;
}

glm::dvec3 PointOn(const Span& span, double t) {
  const auto [a, b, c, d] = span;
  const glm::dvec3 middle = glm::mix(b, c, t);
  return glm::mix(glm::mix(glm::mix(a, b, t), middle, t), glm::mix(middle, glm::mix(c, d, t), t),
                  t);
}

double SizeOf(const Span& span, glm::dvec3 weights) {
  double size = 0;
  for (int i = 0; i < 3; ++i) size += glm::length((span[i + 1] - span[i]) * weights);
  return size;
}

void Straighten(const Span& span, double max_length, glm::dvec3 weights, std::size_t max_count,
                std::vector<Span>& out) {
  if (out.size() > max_count) return;
  const bool straight = SizeOf(span, weights) < kLeastSpan || IsStraight(span, weights);
  if (straight && SizeOf(span, glm::dvec3(1)) <= max_length) return out.push_back(span);
  const auto [a, b, c, d] = span;
  const glm::dvec3 left = (a + 2.0 * b + c) / 4.0;
  const glm::dvec3 right = (b + 2.0 * c + d) / 4.0;
  const glm::dvec3 middle = (left + right) / 2.0;
  Straighten({a, (a + b) / 2.0, left, middle}, max_length, weights, max_count, out);
  Straighten({middle, right, (c + d) / 2.0, d}, max_length, weights, max_count, out);
}

}  // namespace karst
