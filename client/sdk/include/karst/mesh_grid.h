#pragma once

#include <array>
#include <glm/vec3.hpp>
#include <vector>

#include "karst/v1/brush.pb.h"

namespace karst {

// Turns a mesh, given as the corners of each triangle, into a grid for a v1::Stamp. The grid's
// pivot is the mesh's origin, and its longest side has `resolution` spacings, or as many as its
// limits allow. Small holes, flipped faces and parts that overlap do no harm. Throws
// std::invalid_argument if the mesh has no inside.
v1::Grid GridFromMesh(std::vector<std::array<glm::dvec3, 3>> triangles, int resolution = 96);

}  // namespace karst
