// Meshes to stamp, whose volumes are known.
#pragma once

#include <array>
#include <glm/glm.hpp>
#include <string>
#include <vector>

namespace karst::test {

using Model = std::vector<std::array<glm::dvec3, 3>>;

// Round the Y axis.
Model Torus(double ring, double tube, int segments = 64);
Model Cuboid(glm::dvec3 low, glm::dvec3 high);

std::string ObjOf(const Model& model);

}  // namespace karst::test
