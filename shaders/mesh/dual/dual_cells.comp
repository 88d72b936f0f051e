// Finds the crossing edges, and the cells that need a vertex. One invocation a column. It runs
// twice: first it counts, and after the prefix sum, with EMIT, it lists them.
#include "shaders/mesh/dual/dual.glsl"
#include "shaders/mesh/list_edges.glsl"
#include "shaders/mesh/groups.glsl"

// `cell_bits` has, for each column, a bit for each of its cells that has a vertex.
#if EMIT
layout(binding = kCellBitsUnit) uniform usamplerBuffer cell_bits;
layout(std430, binding = kCellsSlot) writeonly buffer Cells { uvec2 cells[]; };
#else
layout(std430, binding = kCellBitsSlot) writeonly buffer CellBits { uvec2 cell_bits[]; };

// A fine quad can reach into a coarse cell whose own corners all agree. So such a cell has a
// vertex unless all 27 fine points in it agree.
uvec2 MixedCoarseCells(Lattice coarse, int x, int z) {
  Lattice fine = LatticeAt(coarse.chunk);
  uvec2 some = uvec2(0u);
  uvec2 every = uvec2(~0u);
  for (int i = 0; i < (IsCoarse(coarse) ? 9 : 0); ++i) {
    uvec2 column = SignsAt(fine, 2 * x + i % 3, 2 * z + i / 3);
    some |= column | ShiftDown(column) | ShiftDown(ShiftDown(column));
    every &= column & ShiftDown(column) & ShiftDown(ShiftDown(column));
  }
  uvec2 even = some & ~every & 0x55555555u;
  even = (even | even >> 1) & 0x33333333u;
  even = (even | even >> 2) & 0x0F0F0F0Fu;
  even = (even | even >> 4) & 0x00FF00FFu;
  even = (even | even >> 8) & 0x0000FFFFu;
  return uvec2(even.x | even.y << 16, 0u);
}
#endif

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
  uvec2 upright = UprightCrossings(lattice, s00);
#if EMIT
  Placement placement = PlacementOf(lattice_id);
  uvec2 tally = TallyOf(id);
  ListEdges(lattice_id, ivec2(x, z), s00, upright, s00 ^ s10, s00 ^ s01,
            placement.first_vertex + tally.x);
  uint at = placement.first_triangle + tally.y;
  uvec2 bits = Item(cell_bits, id).xy;
  if (bits != uvec2(0u)) do {
    cells[at++] = Finished(uvec2(x | LowestBit(bits) << 6 | z << 12, lattice_id));
    bits = WithoutLowestBit(bits);
  } while (bits != uvec2(0u));
#else
  uvec2 s11 = SignsAt(lattice, x + 1, z + 1);
  uvec2 some = s00 | s10 | s01 | s11;
  uvec2 every = s00 & s10 & s01 & s11;
  uvec2 mixed = (some | ShiftDown(some)) & ~(every & ShiftDown(every));
  mixed = (mixed | MixedCoarseCells(lattice, x, z)) & BitsBelow(lattice.size.y - 1);
  if (x + 1 == lattice.size.x || z + 1 == lattice.size.z) mixed = uvec2(0u);
  cell_bits[id] = mixed;
  counts[id] =
      uvec2(CountBits(upright) + CountBits(s00 ^ s10) + CountBits(s00 ^ s01), CountBits(mixed));
#endif
}
