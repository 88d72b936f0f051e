// Kernels that include this run twice. First they count, so that a prefix sum can give every
// column its place in the output; then, with EMIT, they write. The order is therefore fixed.
#include "shaders/mesh/columns.glsl"

// For each column, vertices and triangles: counts before the prefix sum, and offsets after it.
layout(std430, binding = kTalliesSlot) buffer Tallies { uvec2 tallies[]; };
layout(binding = kCasesUnit) uniform usampler2D cases;

#if EMIT
layout(std430, binding = kIndicesSlot) writeonly buffer Indices { uint indices[]; };

void WriteTriangle(uint at, uvec3 corners) {
  indices[3u * at] = corners.x;
  indices[3u * at + 1u] = corners.y;
  indices[3u * at + 2u] = corners.z;
}
#endif
