// Turns each lattice's counts into offsets, and reports its totals. One work group a lattice.
#include "shaders/mesh/lattice.glsl"

layout(std430, binding = kTalliesSlot) buffer Tallies { uvec2 tallies[]; };
layout(std430, binding = kTotalsSlot) writeonly buffer Totals { uvec2 totals[]; };

shared uvec2 shares[64];

void main() {
  uint lattice_id = first_group + gl_WorkGroupID.x;
  uint worker = gl_LocalInvocationID.x;
  uint first = LatticeAt(lattice_id).first_column;
  uint columns = uint(LatticeAt(lattice_id).size.x * LatticeAt(lattice_id).size.z);
  uint share = (columns + 63u) / 64u;
  uint begin = first + min(worker * share, columns);
  uint end = first + min((worker + 1u) * share, columns);

  uvec2 sum = uvec2(0u);
  for (uint i = begin; i < end; ++i) sum += tallies[i];
  shares[worker] = sum;
  memoryBarrierShared();
  barrier();

  sum = uvec2(0u);
  for (uint i = 0u; i < worker; ++i) sum += shares[i];
  for (uint i = begin; i < end; ++i) {
    uvec2 count = tallies[i];
    tallies[i] = sum;
    sum += count;
  }
  if (worker == 63u) totals[lattice_id] = sum;
}
