#include "client/viewer/play/camera.h"

#include <algorithm>
#include <glm/gtc/constants.hpp>
#include <glm/gtc/matrix_transform.hpp>

namespace karst::viewer {

void Camera::LookAt(glm::dvec3 target) {
  const glm::dvec3 way = target - eye;
  const double level = std::hypot(way.x, way.z);
  yaw = level > 0 ? std::atan2(-way.x, -way.z) : 0;
  pitch = std::atan2(way.y, level);
}

void Camera::Turn(double left, double up) {
  yaw = std::remainder(yaw + left, glm::two_pi<double>());
  pitch = std::clamp(pitch + up, -glm::half_pi<double>(), glm::half_pi<double>());
}

glm::dvec3 Camera::Forward() const {
  return LevelForward() * std::cos(pitch) + glm::dvec3(0, std::sin(pitch), 0);
}

glm::dvec3 Camera::LevelForward() const { return {-std::sin(yaw), 0, -std::cos(yaw)}; }

glm::dvec3 Camera::Right() const { return {std::cos(yaw), 0, -std::sin(yaw)}; }

glm::dmat4 Camera::ToClip(double aspect, double near, double far) const {
  return glm::perspective(kVerticalFov, aspect, near, far) *
         glm::lookAt(glm::dvec3(0), Forward(), glm::cross(Right(), Forward()));
}

}  // namespace karst::viewer
