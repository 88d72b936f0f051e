#pragma once

#include <array>
#include <glm/vec3.hpp>

namespace karst {

// All that one tick of a player's movement leaves to the next. It is all in a v1::PlayerState too.
struct Motion {
  glm::dvec3 feet{0};
  glm::dvec3 velocity{0};
  bool grounded = false;
};

// Counter-clockwise seen from the air, in metres.
using Triangle = std::array<glm::dvec3, 3>;

}  // namespace karst
