// Transvoxel's transition cells (Lengyel, 2010), which join a chunk's face to finer neighbours.
// One work group a face, one invocation a row of 16 cells in one of its quadrants.
//
// A cell has 3 x 3 fine points on the face, and the four corners again on its coarse side. Its
// frame (u, v) is mirrored so that u = 0 and v = 0 point to the rim of the face; the table makes
// use of that. server/kernels/case_tables.h describes it.
#include "shaders/mesh/triangles.glsl"

layout(location = kFirstFaceArgument) uniform uint first_face_lattice;

void main() {
  int row = int(Invocation() % 16u);
  uint lattice_id = first_face_lattice + Invocation() / 16u;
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
  uint triangle = PlacementOf(lattice_id).first_triangle + TallyOf(slot).y;
  Lattice chunk = LatticeAt(lattice.chunk);
  uvec2 first_index =
      uvec2(PlacementOf(lattice_id).first_index, PlacementOf(lattice.chunk).first_index);
  bool reversed = ((int(lattice.face) ^ mirrored.x ^ mirrored.y) & 1) != 0;
#else
  uint triangle = 0u;
#endif

  // Most cells have no triangles. Finding the others first lets all rows work on theirs together.
  uvec3 lines = uvec3(0u);  // The signs of the row's three lines of points, but for the last point.
  uvec3 last;
  for (int i = 0; i <= 32; ++i) {
    for (int k = 0; k < 3; ++k) {
      ivec3 point = corner + i * u + k * v;
      last[k] = BitAt(SignsAt(lattice, point.x, point.z), point.y);
    }
    if (i < 32) lines |= last << i;
  }
  uvec3 beyond = lines >> 2 | last << 30;
  uvec3 some = lines | lines >> 1 | beyond;
  uvec3 every = lines & lines >> 1 & beyond;
  uint mixed = (some.x | some.y | some.z) & ~(every.x & every.y & every.z) & 0x55555555u;

  if (mixed != 0u) do {
    int at = findLSB(mixed);
    uvec3 threes = (lines >> at & 3u) | (beyond >> at & 1u) << 2;
    uint entry = kTransitionCases + 16u * (threes.x | threes.y << 3 | threes.z << 6);
    uint count = Item(cases, entry).x;
#if EMIT
    uint k = 0u;
    do {
      uint three_edges = Item(cases, entry + 1u + k).x;
      uvec3 corners;
      for (int i = 0; i < 3; ++i) {
        int edge = int(three_edges >> 8 * i);
        bool along_v = (edge & 16) != 0;
        bool coarse = (edge & 32) != 0;
        ivec3 from = corner + (at + (edge & 3)) * u + ((edge >> 2) & 3) * v;
        ivec3 point = min(from, from + (along_v ? v : u) * (coarse ? 2 : 1));
        if (coarse) point = (lattice.offset + point * lattice.spacing) / kStepsPerCell;
        Lattice owner = coarse ? chunk : lattice;
        corners[i] = (coarse ? first_index.y : first_index.x) +
                     TallyOf(ColumnAt(owner, point.x, point.z)).x +
                     CrossingRank(owner, point, along_v ? axes.y : axes.x);
      }
      WriteTriangle(triangle + (reversed ? count - 1u - k : k), reversed ? corners.zyx : corners);
    } while (++k < count);
#endif
    triangle += count;
    mixed &= mixed - 1u;
  } while (mixed != 0u);
#if !EMIT
  counts[slot].y = triangle;
#endif
}
