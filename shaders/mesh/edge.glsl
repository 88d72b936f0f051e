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

layout(std430, binding = kEdgesSlot) writeonly buffer Edges { uvec2 edges[]; };
layout(binding = kEdgesUnit) uniform usamplerBuffer edge_texels;

uvec2 PackEdge(Edge e) {
  return uvec2(e.point.x | e.point.y << 6 | e.point.z << 12 | e.axis << 18 |
                   int(e.low_is_solid) << 20 | e.t << 21 | int(e.in_doubt) << 29 |
                   int(e.in_joint) << 30,
               e.lattice);
}

// As it was before this dispatch.
Edge EdgeAt(uint id) {
  uvec2 words = texelFetch(edge_texels, int(id)).xy;
  int w = int(words.x);
  return Edge(ivec3(w, w >> 6, w >> 12) & 63, (w >> 18) & 3, (w & (1 << 20)) != 0, words.y,
              (w >> 21) & 255, (w & (1 << 29)) != 0, (w & (1 << 30)) != 0);
}
