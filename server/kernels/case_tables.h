// The triangles for each pattern of solid corners, derived rather than listed.
//
// On each face of a cell, segments join the crossings so as to cut off each run of solid corners.
// Both cells that share a face do the same, which is what closes the surface. The segments chain
// into loops, and each loop gets its cheapest triangulation.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace karst::inline kernels {

// Three edges of a cell, counter-clockwise seen from the air.
using CaseTriangle = std::array<std::uint8_t, 3>;

// Bit i of `solid` is the corner at (i & 1, i >> 1 & 1, i >> 2). Edge 4 * axis + k runs along that
// axis, and the bits of k are its other two coordinates, the lower axis first.
std::vector<CaseTriangle> CubeCase(unsigned solid);

// Bit u + 3 * v of `solid` is a point of the fine face. An edge is named by its low end and two
// flags: u | v << 2 | along_v << 4 | on_coarse_face << 5. With the coarse face at +w, (u, v, w) is
// right-handed.
std::vector<CaseTriangle> TransitionCase(unsigned solid);

// Both tables for the GPU.
//
// A cube's i-th triangle is at 256 * i + solid, and its count at kCubeCounts + solid. A triangle
// has a byte for each corner. Bits 3 to 5 are the line of its edge, bit 6 the line's row, and bit 2
// is set if the cube has an earlier vertex on that line. A cube's last triangle has the top bit,
// and says which lines then move on by a vertex: lines 0 to 3 in bit 0 of each byte, and the rest
// in bit 1.
//
// From kTransitionCases on, a transition cell has 16 words: the count, and one a triangle with a
// byte an edge.
const std::vector<std::uint32_t>& PackedCaseTables();

}  // namespace karst::inline kernels
