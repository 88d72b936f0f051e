#pragma once

#include <glm/glm.hpp>
#include <glm/gtc/quaternion.hpp>

namespace karst::viewer {

// Where the picture is taken from. It never rolls, and angles stay defined looking straight down.
struct Camera {
  static constexpr double kVerticalFov = glm::radians(60.0);

  glm::dvec3 eye{0};
  // Turns +Y to the camera's up. On a planet it is carried along from place to place, because any
  // frame that depends on the place alone must spin somewhere.
  glm::dquat frame{1, 0, 0, 0};
  double yaw = 0;    // Radians about the frame's +Y; 0 faces its -Z.
  double pitch = 0;  // Radians above the horizon.

  // `target` must differ from `eye`.
  void LookAt(glm::dvec3 target);
  void Turn(double left, double up);

  // Tips the frame towards the unit vector `up` the shortest way, by at most `most` radians.
  void Level(glm::dvec3 up, double most = glm::pi<double>());

  // The yaw that faces the same way in another frame with the same up.
  double YawIn(const glm::dquat& other) const;

  glm::dvec3 Up() const;
  glm::dvec3 Forward() const;
  glm::dvec3 LevelForward() const;
  glm::dvec3 Right() const;

  // From metres relative to the eye to clip space.
  glm::dmat4 ToClip(double aspect, double near, double far) const;
};

}  // namespace karst::viewer
