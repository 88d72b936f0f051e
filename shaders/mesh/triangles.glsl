// Kernels that include this run twice. First they count, so that a prefix sum can give every
// column its place in the output; then, with EMIT, they write. The order is therefore fixed.
#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/tallies.glsl"

layout(binding = kCasesUnit) uniform usamplerBuffer cases;

#if EMIT
layout(std430, binding = kIndicesSlot) writeonly buffer Triangles { uvec2 triangles[]; };

void WriteTriangle(uint at, uvec3 corners) {
  triangles[at] =
      Finished(uvec2(corners.x | corners.y << kIndexBits,
                     corners.y >> (32u - kIndexBits) | corners.z << (2u * kIndexBits - 32u)));
}
#endif
