// Marching cubes. One invocation a column: it lists the column's crossing edges, and makes the
// triangles of the cells between it and its neighbours at +x and +z.
//
// Corner i of a cell is at (i & 1, i >> 1 & 1, i >> 2). Edge 4 * axis + k is the k-th along that
// axis. server/kernels/case_tables.h describes the table.
#include "shaders/mesh/list_edges.glsl"
#include "shaders/mesh/triangles.glsl"
#include "shaders/mesh/groups.glsl"

// Which corners are solid, of the cell that `bit` picks from a column.
uint CaseOf(uvec4 lower, uvec4 upper, uint bit) {
  uvec4 corners = min(lower & bit, 1u) << uvec4(0, 1, 4, 5) | min(upper & bit, 1u) << uvec4(2, 3, 6, 7);
  return corners.x | corners.y | corners.z | corners.w;
}

void main() {
  uint id = Invocation();
  uint lattice_id = LatticeOfColumn(id);
  Lattice lattice = LatticeAt(lattice_id);
  int x = PlaceOfColumn(lattice, id).x;
  int z = PlaceOfColumn(lattice, id).y;
  if (z >= lattice.size.z) return;

  uvec2 s00 = SignsOf(id);
  uvec2 s10 = SignsAt(lattice, x + 1, z);
  uvec2 s01 = SignsAt(lattice, x, z + 1);
  uvec2 s11 = SignsAt(lattice, x + 1, z + 1);
  uvec2 y00 = UprightCrossings(lattice, s00);

  // The signs of the four lower and the four upper corners of every cell in the column.
  uvec4 lower = uvec4(s00.x, s10.x, s01.x, s11.x);
  uvec4 upper = (lower >> 1) | (uvec4(s00.y, s10.y, s01.y, s11.y) << 31);
  uvec4 some = lower | upper;
  uvec4 every = lower & upper;
  uint mixed = (some.x | some.y | some.z | some.w) & ~(every.x & every.y & every.z & every.w);
  if (x + 1 == lattice.size.x || z + 1 == lattice.size.z || lattice.size.y == 1) mixed = 0u;

#if EMIT
  Placement placement = PlacementOf(lattice_id);
  uvec2 tally = TallyOf(id);
  ListEdges(lattice_id, ivec2(x, z), s00, y00, s00 ^ s10, s00 ^ s01,
            placement.first_vertex + tally.x);

  // The cells' edges lie on eight lines of edges, in two rows of columns. For each line a byte has
  // its next vertex, counted from the first of the row. By axis and column, they are y00, x00, z00,
  // y10 and z10, and then y01, x01 and y11.
  uvec4 firsts = uvec4(tally.x, TallyOf(ColumnAt(lattice, x + 1, z)).x,
                       TallyOf(ColumnAt(lattice, x, z + 1)).x,
                       TallyOf(ColumnAt(lattice, x + 1, z + 1)).x);
  uvec2 rows = placement.first_index + firsts.xz;
  uvec3 upright = uvec3(bitCount((lower ^ upper).xyz));
  uvec2 seconds = firsts.yw - firsts.xz;
  uint z00 = upright.x + CountBits(s00 ^ s10);
  uint z10 = seconds.x + upright.y + CountBits(s10 ^ SignsAt(lattice, x + 2, z));
  uvec2 next = uvec2(upright.x << 8 | z00 << 16 | seconds.x << 24,
                     z10 | upright.z << 16 | seconds.y << 24);
  uint triangle = placement.first_triangle + tally.y;
#else
  uint triangle = 0u;
#endif

  // The loops have their tests last, for the reason in evaluate.glsl.
#if EMIT
  // One round a triangle, so that no invocation waits for another's cell to end.
  uint done = 0u;  // Of the lowest mixed cell's triangles, times 256.
  if (mixed != 0u) do {
    uint bit = mixed & -mixed;
    uint entry = Item(cases, done + CaseOf(lower, upper, bit)).x;
    uvec3 corners;
    for (int i = 0; i < 3; ++i) {
      uint code = entry >> 8 * i;
      corners[i] = ((code & 64u) != 0u ? rows.y : rows.x) + (code >> 2 & 1u) +
                   (((code & 32u) != 0u ? next.y : next.x) >> (code & 24u) & 255u);
    }
    WriteTriangle(triangle++, corners);
    next += uvec2(entry, entry >> 1) & 0x01010101u;
    bool is_last = int(entry) < 0;
    done = is_last ? 0u : done + 256u;
    mixed ^= is_last ? bit : 0u;
  } while (mixed != 0u);
#else
  if (mixed != 0u) do {
    triangle += Item(cases, kCubeCounts + CaseOf(lower, upper, mixed & -mixed)).x;
    mixed &= mixed - 1u;
  } while (mixed != 0u);
#endif
#if !EMIT
  counts[id] = uvec2(CountBits(y00) + CountBits(s00 ^ s10) + CountBits(s00 ^ s01), triangle);
#endif
}
