#include "shaders/mesh/bits.glsl"
#include "shaders/mesh/sampling/doubts.glsl"
#include "shaders/mesh/edge.glsl"

// Whether the crossing is right at one end of its edge, and that lattice point is on a joint. The
// bisection never looks at the ends.
bool CrossesAtJoint(Lattice lattice, Edge edge) {
  ivec3 end = edge.point + Unit(edge.axis) * int(edge.t != 0);
  return (edge.t == 0 || edge.t == 255) &&
         BitAt(doubts[ColumnAt(lattice, end.x, end.z)].on_joints, end.y) != 0u;
}
