// For each column, its crossings and then its triangles or cells. The prefix sum turns these counts
// into tallies: those of the lattice's earlier columns.
#include "shaders/mesh/interface.glsl"

layout(std430, binding = kCountsSlot) writeonly buffer Counts { uvec2 counts[]; };
layout(binding = kTalliesUnit) uniform usamplerBuffer tally_texels;

uvec2 TallyOf(uint column) { return texelFetch(tally_texels, int(column)).xy; }
