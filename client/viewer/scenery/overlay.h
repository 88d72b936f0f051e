#pragma once

#include <glm/glm.hpp>
#include <vector>

namespace karst::viewer {

struct OverlayVertex {
  glm::vec3 position;  // Metres from the eye.
  glm::vec3 normal;    // Zero on lines.
  glm::vec3 color;     // As displayed.
};

// Translucent marks in the scene, which show faintly through the ground.
struct Overlay {
  std::vector<OverlayVertex> triangles;
  std::vector<OverlayVertex> lines;

  void AddLine(glm::dvec3 from, glm::dvec3 to, glm::vec3 color) {
    lines.push_back({from, glm::vec3(0), color});
    lines.push_back({to, glm::vec3(0), color});
  }

  // The edges of the box that reaches from `center` by each column of `half_axes`.
  void AddBoxEdges(glm::dvec3 center, const glm::dmat3& half_axes, glm::vec3 color) {
    for (int axis = 0; axis < 3; ++axis) {
      for (const double u : {-1, 1}) {
        for (const double v : {-1, 1}) {
          const glm::dvec3 middle =
              center + half_axes[(axis + 1) % 3] * u + half_axes[(axis + 2) % 3] * v;
          AddLine(middle - half_axes[axis], middle + half_axes[axis], color);
        }
      }
    }
  }
};

}  // namespace karst::viewer
