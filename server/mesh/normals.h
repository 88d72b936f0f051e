#pragma once

#include <cmath>
#include <glm/glm.hpp>

namespace karst::inline mesh {

// The twins of the functions in shaders/mesh/vertex.glsl.
inline glm::i8vec2 PackNormal(glm::vec3 n) {
  glm::vec2 p = glm::vec2(n.x, n.z) / (std::abs(n.x) + std::abs(n.y) + std::abs(n.z));
  if (n.y < 0) p = {std::copysign(1 - std::abs(p.y), p.x), std::copysign(1 - std::abs(p.x), p.y)};
  return glm::floor(p * 127.0F + 0.5F);
}

inline glm::vec3 UnpackNormal(glm::i8vec2 packed) {
  const glm::vec2 p = glm::vec2(packed) / 127.0F;
  const float y = 1 - std::abs(p.x) - std::abs(p.y);
  const glm::vec2 level = p + glm::sign(p) * std::min(y, 0.0F);
  return glm::normalize(glm::vec3(level.x, y, level.y));
}

}  // namespace karst::inline mesh
