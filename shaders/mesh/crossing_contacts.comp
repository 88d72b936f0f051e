// Bisects again the edges on which crossings.comp met a doubt, and notes which edges lie in a joint.
// One invocation an edge.
#include "shaders/mesh/bits.glsl"
#include "shaders/mesh/doubts.glsl"
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/judge.glsl"

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Edge edge = UnpackEdge(edges[id]);
  Lattice lattice = LatticeAt(edge.lattice);
  Shortlist shortlist = SavedShortlist(id, EntriesAt(lattice, edge.point));
  if (edge.in_doubt && first_step == 0u) edge.t = 0;
  for (uint step = first_step; step < end_step && edge.in_doubt; ++step) {
    int t = edge.t + (128 >> step);
    Contact c = Judge(id, PositionIn(lattice, edge.point, Unit(edge.axis) * (2 * t - 1)), shortlist);
    if (more_windows != 0u) return;
    if (IsSolid(c) == edge.low_is_solid) edge.t = t;
    edge.in_joint = edge.in_joint || IsOnJoint(c);
  }

  // A crossing right at one end is judged from that lattice point.
  if (end_step == 8u && more_windows == 0u && (edge.t == 0 || edge.t == 255)) {
    ivec3 end = edge.point + Unit(edge.axis) * int(edge.t != 0);
    uvec2 on_joints = doubts[ColumnAt(lattice, end.x, end.z)].on_joints;
    edge.in_joint = edge.in_joint || BitAt(on_joints, end.y) != 0u;
  }
  edges[id].x = PackEdge(edge).x;
}
