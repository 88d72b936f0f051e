#pragma once

#include <glm/glm.hpp>
#include <glm/gtc/quaternion.hpp>
#include <optional>

namespace karst {

// Which way is up.
struct Gravity {
  std::optional<glm::dvec3> center;  // Without one, up is +Y everywhere.

  glm::dvec3 UpAt(glm::dvec3 point) const {
    return center && point != *center ? glm::normalize(point - *center) : glm::dvec3(0, 1, 0);
  }

  // The shortest turn from +Y to the local up. Straight below the centre, it is about X.
  glm::dquat FrameAt(glm::dvec3 point) const {
    const glm::dvec3 up = UpAt(point);
    const double level = up.x * up.x + up.z * up.z;
    // Near the south pole, 1 + up.y would be all rounding.
    const double w = up.y < 0 ? level / (1 - up.y) : 1 + up.y;
    return w == 0 ? glm::dquat(0, 1, 0, 0) : glm::normalize(glm::dquat(w, up.z, 0, -up.x));
  }
};

// Of a v1::Rules or a v1::WorldInfo.
template <typename Message>
Gravity GravityOf(const Message& message) {
  if (!message.has_gravity_center()) return {};
  const auto& center = message.gravity_center();
  return {glm::dvec3(center.x(), center.y(), center.z())};
}

}  // namespace karst
