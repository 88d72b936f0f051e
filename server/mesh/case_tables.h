// The triangles for each pattern of solid corners, derived rather than listed.
//
// On each face of a cell, segments join the crossings so as to cut off each run of solid corners.
// Both cells that share a face do the same, which is what closes the surface. The segments chain
// into loops, and each loop gets its cheapest triangulation.
#pragma once

#include <array>
#include <cstdint>
#include <glm/vec4.hpp>
#include <vector>

namespace karst {

// Three edges of a cell, counter-clockwise seen from the air.
using CaseTriangle = std::array<std::uint8_t, 3>;

// Bit i of `solid` is the corner at (i & 1, i >> 1 & 1, i >> 2). Edge 4 * axis + k runs along that
// axis, and the bits of k are its other two coordinates, the lower axis first.
std::vector<CaseTriangle> CubeCase(unsigned solid);

// Bit u + 3 * v of `solid` is a point of the fine face. An edge is named by its low end and two
// flags: u | v << 2 | along_v << 4 | on_coarse_face << 5. With the coarse face at +w, (u, v, w) is
// right-handed.
std::vector<CaseTriangle> TransitionCase(unsigned solid);

// Both tables for the GPU. A cube has one item, whose x and y hold four bits an edge, and the count
// in the top four. Then a transition cell has 16: the count, and one a triangle with a byte an
// edge.
const std::vector<glm::uvec4>& PackedCaseTables();

}  // namespace karst
