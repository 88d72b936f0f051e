#pragma once

#include <glm/vec3.hpp>

namespace karst::viewer {

// A rounded cube, inside which the terrain is tinted to show what a brush would touch.
struct Highlight {
  glm::dvec3 center{0};
  double half_size = 0;
  double rounding = 0;  // From 0 for a cube to `half_size` for a ball.
};

}  // namespace karst::viewer
