// Corrects the signs that sample.comp left in doubt. One invocation a column, and one step for each
// of its doubts.
#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/sampling/doubts.glsl"
#include "shaders/mesh/groups.glsl"
#include "shaders/mesh/sampling/judge.glsl"

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Lattice lattice = LatticeAt(LatticeOfColumn(id));
  ivec3 point = ivec3(PlaceOfColumn(lattice, id), 0).xzy;

  uvec2 left = doubts[id].points;
  for (uint step = 0u; step < first_step; ++step) left = WithoutLowestBit(left);
  for (uint step = first_step; step < end_step && left != uvec2(0u); ++step) {
    point.y = LowestBit(left);
    uvec2 bit = left & BitsBelow(point.y + 1);
    left ^= bit;
    uvec2 range = EntriesAt(lattice, point);
    Contact c = Judge(id, PositionIn(lattice, point, ivec3(0)), WholeList(range));
    if (more_windows != 0u) return;
    signs[id] = IsSolid(c) ? signs[id] | bit : signs[id] & ~bit;
    if (IsOnJoint(c)) doubts[id].on_joints |= bit;
  }
}
