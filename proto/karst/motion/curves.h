// Curves as chains of cubic Bezier spans.
#pragma once

#include <array>
#include <glm/glm.hpp>
#include <span>
#include <vector>

namespace karst {

using Span = std::array<glm::dvec3, 4>;

// From 2, 3 or 4 control points.
Span BezierSpan(std::span<const glm::dvec3> points);

// The centripetal Catmull-Rom spline through `points`, which has no loops within a span however
// they are spaced. Neighbouring points must differ.
std::vector<Span> SplineSpans(std::span<const glm::dvec3> points);

// `t` runs from 0 at the first control point to 1 at the last.
glm::dvec3 PointOn(const Span& span, double t);

// Spans smaller than this are not halved. They arise at cusps, which never straighten out.
inline constexpr double kLeastSpan = 0.02;

// The extent of the control points, counting each axis times `weights`.
double SizeOf(const Span& span, glm::dvec3 weights);

// Halves `span` until each part is at most `max_length` long, and nearly a straight line run at an
// even speed, when its axes are scaled by `weights`. Stops early once `out` is past `max_count`.
void Straighten(const Span& span, double max_length, glm::dvec3 weights, std::size_t max_count,
                std::vector<Span>& out);

}  // namespace karst
