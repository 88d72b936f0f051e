// Columns of sign bits, and the numbering of the edges that cross the surface. Bit y of a column
// is set where point y is solid. A column owns the edges that leave its points along +y, +x and
// +z, and numbers them in that order, each kind from the bottom up.
#include "shaders/mesh/lattice.glsl"

layout(std430, binding = 1) readonly buffer Groups { uint lattice_of_group[]; };
layout(std430, binding = 2) buffer Signs { uvec2 signs[]; };

uvec2 BitsBelow(int y) {
  return uvec2(y >= 32 ? ~0u : (1u << (y & 31)) - 1u, y > 32 ? (1u << (y & 31)) - 1u : 0u);
}

uint CountBits(uvec2 bits) { return uint(bitCount(bits.x) + bitCount(bits.y)); }
uint BitAt(uvec2 bits, int y) { return ((y < 32 ? bits.x : bits.y) >> (y & 31)) & 1u; }
uvec2 ShiftDown(uvec2 bits) { return uvec2((bits.x >> 1) | (bits.y << 31), bits.y >> 1); }

// Past its far sides a lattice repeats its last column, so no edge crosses there.
uint ColumnAt(Lattice lattice, int x, int z) {
  return lattice.first_column +
         uint(min(x, lattice.size.x - 1) + min(z, lattice.size.z - 1) * lattice.size.x);
}

uvec2 SignsAt(Lattice lattice, int x, int z) { return signs[ColumnAt(lattice, x, z)]; }

uvec2 UprightCrossings(Lattice lattice, uvec2 column) {
  return (column ^ ShiftDown(column)) & BitsBelow(lattice.size.y - 1);
}

// How many of its column's crossings come before the one that leaves `point` along `axis`.
uint CrossingRank(Lattice lattice, ivec3 point, int axis) {
  uvec2 here = SignsAt(lattice, point.x, point.z);
  uvec2 along_y = UprightCrossings(lattice, here);
  uvec2 along_x = here ^ SignsAt(lattice, point.x + 1, point.z);
  uvec2 along_z = here ^ SignsAt(lattice, point.x, point.z + 1);
  uint before = (axis != 1 ? CountBits(along_y) : 0u) + (axis == 2 ? CountBits(along_x) : 0u);
  uvec2 own = axis == 1 ? along_y : (axis == 0 ? along_x : along_z);
  return before + CountBits(own & BitsBelow(point.y));
}
