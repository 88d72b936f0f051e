// Finds where an edge crosses the surface, by bisection on the sign alone. The result depends only
// on which points are solid, so it is as exact for a badly scaled field as for a true distance, and
// dropping a brush that decides no sign cannot move it.
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/sampling/evaluate.glsl"

// The point that decides between the results below `t` and the rest, in 512ths of the edge. Probing
// halfway between two results rounds to the nearest one.
Position PointBelow(Lattice lattice, Edge edge, int t) {
  return PositionIn(lattice, edge.point, Unit(edge.axis) * (2 * t - 1));
}

// invocation_count is never 0. It keeps the compiler from pasting the field in again and again.
uint FirstHalving() { return (invocation_count != 0u ? 128u : 0u) >> first_step; }

// With no brushes. crossings.comp has the same halvings with them.
int CrossingOfField(Lattice lattice, Edge edge) {
  uint bit = FirstHalving();
  do {
    FieldColumn column = MakeFieldColumn(PointBelow(lattice, edge, edge.t + int(bit)));
    // An upright edge stays in one column.
    do {
      int t = edge.t + int(bit);
      if ((FieldAt(column, PointBelow(lattice, edge, t)) < 0.0) == edge.low_is_solid) edge.t = t;
      bit >>= 1;
    } while (FIELD_HAS_COSTLY_COLUMNS != 0 && bit != 0u && edge.axis == 1);
  } while (bit != 0u);
  return edge.t;
}

#if !BRUSHES && FIELD_HAS_COSTLY_COLUMNS
shared uint uprights;
shared uint others;
shared uint sorted_edges[kGroupSize];

// A work group deals its edges out with the upright ones together, so that those end early. The
// whole group must call this. The order changes no result.
uint EdgeOfInvocation() {
  if (gl_LocalInvocationID.x == 0u) uprights = others = 0u;
  bool is_upright = EdgeAt(min(Invocation(), invocation_count - 1u)).axis == 1;
  memoryBarrierShared();
  barrier();
  uint place = is_upright ? atomicAdd(uprights, 1u) : kGroupSize - 1u - atomicAdd(others, 1u);
  sorted_edges[place] = Invocation();
  memoryBarrierShared();
  barrier();
  return sorted_edges[gl_LocalInvocationID.x];
}
#else
uint EdgeOfInvocation() { return Invocation(); }
#endif
