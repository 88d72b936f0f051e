#include "client/viewer/play/camera.h"

#include <algorithm>
#include <glm/gtc/constants.hpp>
#include <glm/gtc/matrix_transform.hpp>

namespace karst::viewer {
namespace {

constexpr double kParallel = 1e-9;  // The sine of an angle that is only rounding.

bool IsVertical(glm::dvec3 way) { return std::hypot(way.x, way.z) <= kParallel * std::abs(way.y); }

double YawOf(glm::dvec3 way) { return IsVertical(way) ? 0 : std::atan2(-way.x, -way.z); }

}  // namespace

void Camera::LookAt(glm::dvec3 target) {
  const glm::dvec3 way = glm::conjugate(frame) * (target - eye);
  // Seen from straight above, a planet has its north at the top.
  yaw = YawOf(IsVertical(way) ? glm::conjugate(frame) * glm::dvec3(0, 1, 0) : way);
  pitch = std::atan2(way.y, std::hypot(way.x, way.z));
}

void Camera::Turn(double left, double up) {
  yaw = std::remainder(yaw + left, glm::two_pi<double>());
  pitch = std::clamp(pitch + up, -glm::half_pi<double>(), glm::half_pi<double>());
}

void Camera::Level(glm::dvec3 up, double most) {
  const glm::dvec3 axis = glm::cross(Up(), up);
  const double sine = glm::length(axis);
  const double angle = std::atan2(sine, glm::dot(Up(), up));
  if (angle < kParallel) return;
  const glm::dquat tip =
      glm::angleAxis(std::min(angle, most), sine < kParallel ? Right() : axis / sine);
  frame = glm::normalize(tip * frame);
}

double Camera::YawIn(const glm::dquat& other) const {
  return YawOf(glm::conjugate(other) * LevelForward());
}

glm::dvec3 Camera::Up() const { return frame * glm::dvec3(0, 1, 0); }

glm::dvec3 Camera::Forward() const {
  return LevelForward() * std::cos(pitch) + Up() * std::sin(pitch);
}

glm::dvec3 Camera::LevelForward() const {
  return frame * glm::dvec3(-std::sin(yaw), 0, -std::cos(yaw));
}

glm::dvec3 Camera::Right() const { return frame * glm::dvec3(std::cos(yaw), 0, -std::sin(yaw)); }

glm::dmat4 Camera::ToClip(double aspect, double near, double far) const {
  return glm::perspective(kVerticalFov, aspect, near, far) *
         glm::lookAt(glm::dvec3(0), Forward(), glm::cross(Right(), Forward()));
}

}  // namespace karst::viewer
