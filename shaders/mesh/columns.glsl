// Columns of sign bits, and the numbering of the edges that cross the surface. Bit y of a column
// is set where point y is solid. A column owns the edges that leave its points along +y, +x and
// +z, and numbers them in that order, each kind from the bottom up.
#include "shaders/mesh/bits.glsl"

layout(std430, binding = kSignsSlot) buffer Signs { uvec2 signs[]; };
layout(binding = kSignsUnit) uniform usamplerBuffer sign_texels;

// Not for a kernel that writes them.
uvec2 SignsOf(uint column) { return texelFetch(sign_texels, int(column)).xy; }
uvec2 SignsAt(Lattice lattice, int x, int z) { return SignsOf(ColumnAt(lattice, x, z)); }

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
