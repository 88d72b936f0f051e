#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/edge.glsl"

// Writes a column's crossing edges, in the order of their numbers, from edges[at] on.
void ListEdges(uint lattice_id, ivec2 xz, uvec2 here, uvec2 along_y, uvec2 along_x, uvec2 along_z,
               uint at) {
  uint column = EdgeColumnBits(lattice_id, xz);
  if ((along_y | along_x | along_z) == uvec2(0u)) return;
  uvec2 left;
  do {
    bool is_y = (along_y.x | along_y.y) != 0u;
    bool is_x = !is_y && (along_x.x | along_x.y) != 0u;
    uvec2 bits = is_y ? along_y : (is_x ? along_x : along_z);
    bool is_high = bits.x == 0u;
    uint word = is_high ? bits.y : bits.x;
    uint bit = word & -word;
    uvec2 taken = is_high ? uvec2(0u, bit) : uvec2(bit, 0u);
    along_z ^= is_y || is_x ? uvec2(0u) : taken;
    along_x ^= is_x ? taken : uvec2(0u);
    along_y &= ~taken;
    int y = PlaceOfBit(bit) + (is_high ? 32 : 0);
    bool is_solid = ((is_high ? here.y : here.x) & bit) != 0u;
    edges[at++] = Finished(column + EdgeOwnBits(y, is_y ? 1 : (is_x ? 0 : 2), is_solid));
    left = along_y | along_x | along_z;
  } while ((left.x | left.y) != 0u);
}
