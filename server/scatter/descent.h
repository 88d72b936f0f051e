#pragma once

#include <optional>
#include <span>
#include <vector>

#include "server/field/field.h"

namespace karst::inline scatter {

// An upright line, in cells.
struct Plumb {
  glm::dvec3 base;
  glm::dvec3 up;

  glm::dvec3 At(double height) const { return base + up * height; }
  double DistanceTo(glm::dvec3 point) const { return glm::length(glm::cross(point - base, up)); }
};

// The height at which each line first meets the world's own ground, coming down from the sky, to
// within `tolerance`. It follows the field's values, so it takes some fifteen looks, and may pass
// through what is thin. Stored worlds depend on the exact result.
std::vector<std::optional<double>> Descend(const Field& field, std::span<const Plumb> lines,
                                           double lowest, double tolerance);

}  // namespace karst::inline scatter
