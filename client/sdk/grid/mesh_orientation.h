#pragma once

#include <array>
#include <glm/glm.hpp>
#include <vector>

namespace karst {

using Corners = std::array<glm::dvec3, 3>;

// Turns triangles over until all wind counter-clockwise as seen from the air, and drops those that
// are there twice or lie between solids. A shell that faces inward stays so if it is a cavity in
// another.
void OrientOutward(std::vector<Corners>& triangles);

}  // namespace karst
