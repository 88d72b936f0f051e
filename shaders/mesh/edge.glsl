#include "shaders/mesh/interface.glsl"

// A lattice edge that crosses the surface. Each becomes one vertex.
struct Edge {
  ivec3 point;  // Its low end.
  int axis;
  bool low_is_solid;
  uint lattice;
  int t;  // The crossing, rounded to 1/256 of the edge.
  bool in_doubt;  // The bisection met a point that two surfaces pass through.
  bool in_joint;  // See shaders/field/contact.glsl.
};

layout(std430, binding = kEdgesSlot) writeonly buffer Edges { uint edges[]; };
layout(binding = kEdgesUnit) uniform usamplerBuffer edge_texels;

// The word for an edge is the sum of these two.
uint EdgeColumnBits(uint lattice, ivec2 xz) {
  return uint(xz.x | xz.y << 12) | lattice << kEdgeLatticeShift;
}

uint EdgeOwnBits(int y, int axis, bool low_is_solid) {
  return uint(y << 6 | axis << 18 | int(low_is_solid) << 20);
}

// With its crossing still to be found.
Edge EdgeAt(uint id) {
  int w = int(texelFetch(edge_texels, int(id)).x);
  return Edge(ivec3(w, w >> 6, w >> 12) & 63, (w >> 18) & 3, (w & (1 << 20)) != 0,
              uint(w) >> kEdgeLatticeShift, 0, false, false);
}
