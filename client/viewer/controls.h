#pragma once

#include <glm/glm.hpp>
#include <optional>

namespace karst::viewer {

// What the user did during one frame, whatever the keys.
struct Controls {
  glm::dvec3 move{0};  // Right, up and forward, each from -1 to 1.
  glm::dvec2 turn{0};  // Radians left and up.
  bool run = false;
  bool toggle_walking = false;
  bool toggle_outlines = false;
  bool throw_ball = false;
  bool dig = false;
  bool build = false;
  double resize = 0;        // Notches of the wheel.
  std::optional<int> tool;  // From 0.
};

}  // namespace karst::viewer
