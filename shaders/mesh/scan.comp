// Turns each lattice's counts into offsets, and reports its totals. One work group a lattice.
#include "shaders/mesh/lattice.glsl"

layout(binding = kCountsUnit) uniform usamplerBuffer counts;
layout(std430, binding = kTalliesSlot) writeonly buffer Tallies { uvec2 tallies[]; };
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
  for (uint i = begin; i < end; ++i) sum += texelFetch(counts, int(i)).xy;

  // Each round doubles the number of shares that every sum holds.
  uvec2 own = sum;
  for (uint gap = 1u; gap < kGroupSize; gap *= 2u) {
    shares[worker] = sum;
    memoryBarrierShared();
    barrier();
    if (worker >= gap) sum += shares[worker - gap];
    barrier();
  }
  if (worker == kGroupSize - 1u) totals[lattice_id] = sum;

  sum -= own;
  for (uint i = begin; i < end; ++i) {
    tallies[i] = sum;
    sum += texelFetch(counts, int(i)).xy;
  }
}
