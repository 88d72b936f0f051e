#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/edge.glsl"

// Writes a column's crossing edges, in the order of their numbers, from edges[at] on.
void ListEdges(uint lattice_id, ivec2 xz, uvec2 here, uvec2 along_y, uvec2 along_x, uvec2 along_z,
               uint at) {
  if ((along_y | along_x | along_z) == uvec2(0u)) return;
  do {
    int axis = along_y != uvec2(0u) ? 1 : (along_x != uvec2(0u) ? 0 : 2);
    uvec2 bits = axis == 1 ? along_y : (axis == 0 ? along_x : along_z);
    int y = LowestBit(bits);
    bits &= ~BitsBelow(y + 1);
    along_y = axis == 1 ? bits : along_y;
    along_x = axis == 0 ? bits : along_x;
    along_z = axis == 2 ? bits : along_z;
    edges[at++] = PackEdge(
        Edge(ivec3(xz.x, y, xz.y), axis, BitAt(here, y) != 0u, lattice_id, 0, false, false));
  } while ((along_y | along_x | along_z) != uvec2(0u));
}
