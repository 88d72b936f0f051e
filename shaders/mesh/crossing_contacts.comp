// Bisects again the edges on which crossings.comp met a doubt, and notes which of them lie in a
// joint. Few edges are in doubt, and llvmpipe runs a loop's body even for none, so one invocation
// takes several edges.
#include "shaders/mesh/sampling/edge_joints.glsl"
#include "shaders/mesh/sampling/judge.glsl"
#include "shaders/mesh/sampling/saved_crossings.glsl"

void Bisect(uint id) {
  Edge edge = WithSavedCrossing(id, EdgeAt(id));
  Lattice lattice = LatticeAt(edge.lattice);
  Shortlist shortlist = SavedShortlist(id, EntriesAt(lattice, edge.point));
  if (first_step == 0u) {
    edge.t = 0;
    edge.in_joint = false;
  }
  for (uint step = first_step; step < end_step; ++step) {
    int t = edge.t + (128 >> step);
    Contact c = Judge(id, PositionIn(lattice, edge.point, Unit(edge.axis) * (2 * t - 1)), shortlist);
    if (more_windows != 0u) return;
    if (IsSolid(c) == edge.low_is_solid) edge.t = t;
    edge.in_joint = edge.in_joint || IsOnJoint(c);
  }
  if (end_step == kBisectionSteps && CrossesAtJoint(lattice, edge)) edge.in_joint = true;
  SaveCrossing(id, edge);
}

void main() {
  uint first = Invocation() * kEdgesPerSecondLook;
  if (first >= invocation_count) return;
  uint in_doubt = 0u;
  for (uint i = 0u; i < kEdgesPerSecondLook; ++i) {
    uint id = first + i;
    if (id < invocation_count && WithSavedCrossing(id, EdgeAt(id)).in_doubt) in_doubt |= 1u << i;
  }
  for (; in_doubt != 0u; in_doubt &= in_doubt - 1u) Bisect(first + uint(findLSB(in_doubt)));
}
