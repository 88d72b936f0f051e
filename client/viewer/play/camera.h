#pragma once

#include <glm/glm.hpp>

namespace karst::viewer {

// Where the picture is taken from. It never rolls, and angles stay defined looking straight down.
struct Camera {
  static constexpr double kVerticalFov = glm::radians(60.0);

  glm::dvec3 eye{0};
  double yaw = 0;    // Radians about +Y; 0 faces -Z.
  double pitch = 0;  // Radians above the horizon.

  // `target` must differ from `eye`.
  void LookAt(glm::dvec3 target);
  void Turn(double left, double up);

  glm::dvec3 Forward() const;
  glm::dvec3 LevelForward() const;
  glm::dvec3 Right() const;

  // From metres relative to the eye to clip space.
  glm::dmat4 ToClip(double aspect, double near, double far) const;
};

}  // namespace karst::viewer
