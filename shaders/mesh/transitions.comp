// Transvoxel's transition cells (Lengyel, 2010), which join a chunk's face to finer neighbours.
// One work group a quadrant of a face, one invocation a row of 16 cells.
//
// A cell has 3 x 3 fine points on the face, and the four corners again on its coarse side. Its
// frame (u, v) is mirrored so that u = 0 and v = 0 point to the rim of the face; the table makes
// use of that. server/mesh/case_tables.h describes it.
#include "shaders/mesh/triangles.glsl"

layout(location = kFirstFaceArgument) uniform uint first_face_lattice;

const uint kTransitionTable = 256u;  // After the table for cubes.

#if EMIT
uint VertexAt(uint lattice_id, ivec3 point, int axis) {
  Lattice lattice = LatticeAt(lattice_id);
  return PlacementOf(lattice_id).first_index + tallies[ColumnAt(lattice, point.x, point.z)].x +
         CrossingRank(lattice, point, axis);
}
#endif

void main() {
  int row = int(gl_LocalInvocationID.x);
  if (row >= 16) return;
  uint lattice_id = first_face_lattice + first_group + gl_WorkGroupID.x;
  Lattice lattice = LatticeAt(lattice_id);
  int normal_axis = int(lattice.face >> 1) & 3;
  ivec2 axes = (normal_axis + ivec2(1, 2)) % 3;
  ivec2 mirrored = ivec2(lattice.face >> 3, lattice.face >> 4) & 1;
  ivec3 u = Unit(axes.x) * (1 - 2 * mirrored.x);
  ivec3 v = Unit(axes.y) * (1 - 2 * mirrored.y);
  ivec3 corner = 32 * (Unit(axes.x) * mirrored.x + Unit(axes.y) * mirrored.y) + 2 * row * v;
  // The row's triangles are tallied with one of the lattice's columns, which have none.
  uint slot = lattice.first_column + uint(row);
#if EMIT
  uint triangle = PlacementOf(lattice_id).first_triangle + tallies[slot].y;
  bool reversed = ((int(lattice.face) ^ mirrored.x ^ mirrored.y) & 1) != 0;
#else
  uint triangle = 0u;
#endif

  for (int cell = 0; cell < 16; ++cell, corner += 2 * u) {
    uint code = 0u;
    for (int i = 0; i < 9; ++i) {
      ivec3 point = corner + (i % 3) * u + (i / 3) * v;
      code |= BitAt(SignsAt(lattice, point.x, point.z), point.y) << i;
    }
    uint entry = kTransitionTable + 16u * code;
    uint count = Item(cases, entry).x;
#if EMIT
    for (uint k = 0u; k < 3u * count; ++k) {
      int edge = int(Item(cases, entry + 1u + k / 3u).x >> (8u * (k % 3u)));
      bool along_v = (edge & 16) != 0;
      bool coarse = (edge & 32) != 0;
      ivec3 from = corner + (edge & 3) * u + ((edge >> 2) & 3) * v;
      ivec3 point = min(from, from + (along_v ? v : u) * (coarse ? 2 : 1));
      if (coarse) point = (lattice.offset + point * lattice.spacing) / kStepsPerCell;
      indices[3u * triangle + (reversed ? 3u * count - 1u - k : k)] =
          VertexAt(coarse ? lattice.chunk : lattice_id, point, along_v ? axes.y : axes.x);
    }
#endif
    triangle += count;
  }
#if !EMIT
  tallies[slot].y = triangle;
#endif
}
