#pragma once

#include <cstdint>
#include <glm/gtc/quaternion.hpp>
#include <string>

namespace karst::viewer {

// A player or a body, as the points within `radius` of a box. That covers spheres, boxes and
// capsules.
struct Figure {
  std::uint64_t id = 0;
  bool is_player = false;
  std::string name;        // Or a game's entity's kind.
  std::uint64_t tint = 0;  // Picks its colour.
  glm::dvec3 center{0};
  glm::dquat rotation{1, 0, 0, 0};
  glm::dvec3 core{0};  // The half extents of the box.
  double radius = 0;
};

}  // namespace karst::viewer
