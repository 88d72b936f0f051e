// Rotations, as users give them and as messages have them.
#pragma once

#include <glm/gtc/quaternion.hpp>

#include "karst/v1/geometry.pb.h"

namespace karst {

// Degrees about Y, then about the turned X, then about the turned Z.
inline glm::dquat TurnTiltAndRoll(glm::dvec3 degrees) {
  const glm::dvec3 angles = glm::radians(degrees);
  return glm::angleAxis(angles[0], glm::dvec3(0, 1, 0)) *
         glm::angleAxis(angles[1], glm::dvec3(1, 0, 0)) *
         glm::angleAxis(angles[2], glm::dvec3(0, 0, 1));
}

inline v1::Quaternion ToQuaternion(const glm::dquat& q) {
  v1::Quaternion result;
  result.set_x(q.x);
  result.set_y(q.y);
  result.set_z(q.z);
  result.set_w(q.w);
  return result;
}

}  // namespace karst
