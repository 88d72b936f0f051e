// Marching cubes. One invocation a column: it lists the column's crossing edges, and makes the
// triangles of the cells between it and its neighbours at +x and +z.
//
// Corner i of a cell is at (i & 1, i >> 1 & 1, i >> 2). Edge 4 * axis + k is the k-th along that
// axis. server/mesh/case_tables.h describes the table.
#include "shaders/mesh/list_edges.glsl"
#include "shaders/mesh/triangles.glsl"
#include "shaders/mesh/groups.glsl"

void main() {
  uint id = Invocation();
  uint lattice_id = lattice_of_group[id / kGroupSize];
  Lattice lattice = LatticeAt(lattice_id);
  int index = int(id - lattice.first_column);
  int x = index % lattice.size.x;
  int z = index / lattice.size.x;
  if (z >= lattice.size.z) return;

  uvec2 s00 = signs[id];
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
  uvec2 tally = tallies[id];
  ListEdges(lattice_id, ivec2(x, z), s00, y00, s00 ^ s10, s00 ^ s01,
            placement.first_vertex + tally.x);

  // The first vertex on the upright edges of the four columns, and on the level edges between
  // them: along x at z and z + 1, then along z at x and x + 1.
  uvec4 upright = lower ^ upper;
  uvec4 first_upright = placement.first_index +
                        uvec4(tally.x, tallies[ColumnAt(lattice, x + 1, z)].x,
                              tallies[ColumnAt(lattice, x, z + 1)].x,
                              tallies[ColumnAt(lattice, x + 1, z + 1)].x);
  uvec4 level = lower.xzxy ^ lower.ywzw;
  uvec4 first_level = (first_upright + uvec4(bitCount(upright))).xzxy +
                      uvec4(0u, 0u, CountBits(s00 ^ s10),
                            CountBits(s10 ^ SignsAt(lattice, x + 2, z)));
  uint triangle = placement.first_triangle + tally.y;
#else
  uint triangle = 0u;
#endif

  for (; mixed != 0u; mixed &= mixed - 1u) {
    int y = findLSB(mixed);
    uvec4 corners = (((lower >> y) & 1u) | ((upper >> y) & 1u) << 2) << uvec4(0, 1, 4, 5);
    uint code = corners.x | corners.y | corners.z | corners.w;
    uvec4 entry = Item(cases, code);
    uint high = entry.y;
#if EMIT
    uint low = entry.x;
    uint below = (1u << y) - 1u;
    uvec4 on_y = first_upright + uvec4(bitCount(upright & below));
    uvec4 floor_level = first_level + uvec4(bitCount(level & below));
    uvec4 roof_level = floor_level + ((level >> y) & 1u);
    uvec4 on_x = uvec4(floor_level.x, roof_level.x, floor_level.y, roof_level.y);
    uvec4 on_z = uvec4(floor_level.zw, roof_level.zw);
    for (uint left = high >> 28; left != 0u; --left) {
      WriteTriangle(triangle++, uvec3(OnEdge(low, on_x, on_y, on_z),
                                      OnEdge(low >> 4, on_x, on_y, on_z),
                                      OnEdge(low >> 8, on_x, on_y, on_z)));
      low = (low >> 12) | (high << 20);
      high >>= 12;
    }
#else
    triangle += high >> 28;
#endif
  }
#if !EMIT
  tallies[id] = uvec2(CountBits(y00) + CountBits(s00 ^ s10) + CountBits(s00 ^ s01), triangle);
#endif
}
