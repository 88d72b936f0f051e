#pragma once

#include <array>
#include <glm/glm.hpp>

namespace karst::viewer {

// The volume that a projection shows, for culling.
class Frustum {
 public:
  explicit Frustum(const glm::dmat4& to_clip);

  // False only if the box lies wholly outside.
  bool MayContain(glm::dvec3 center, glm::dvec3 half_extents) const;

 private:
  std::array<glm::dvec4, 6> planes_;  // Facing inward.
};

}  // namespace karst::viewer
