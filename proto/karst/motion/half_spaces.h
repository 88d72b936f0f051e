#pragma once

#include <glm/glm.hpp>
#include <span>

namespace karst {

// The vectors x with dot(normal, x) >= least.
struct HalfSpace {
  glm::dvec3 normal;  // Of unit length.
  double least = 0;
};

// The vector nearest to `wanted` that is in all of them: on one's plane, or on the line where two
// meet. Zero if it would take more than that.
glm::dvec3 NearestWithin(glm::dvec3 wanted, std::span<const HalfSpace> limits);

}  // namespace karst
