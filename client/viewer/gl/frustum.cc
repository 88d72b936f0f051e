#include "client/viewer/gl/frustum.h"

#include <algorithm>

namespace karst::viewer {

Frustum::Frustum(const glm::dmat4& to_clip) {
  const glm::dmat4 rows = glm::transpose(to_clip);
  for (int axis = 0; axis < 3; ++axis) {
    planes_[2 * axis] = rows[3] + rows[axis];
    planes_[2 * axis + 1] = rows[3] - rows[axis];
  }
}

bool Frustum::MayContain(glm::dvec3 center, glm::dvec3 half_extents) const {
  return std::ranges::all_of(planes_, [&](const glm::dvec4& plane) {
    const glm::dvec3 normal(plane);
    return glm::dot(normal, center) + glm::dot(glm::abs(normal), half_extents) + plane.w >= 0;
  });
}

}  // namespace karst::viewer
