// Finds where each edge crosses the surface, by bisection on the sign alone. The result depends
// only on which points are solid, so it is as exact for a badly scaled field as for a true
// distance, and dropping a brush that decides no sign cannot move it. One invocation an edge.
#include "shaders/mesh/edge_joints.glsl"
#include "shaders/mesh/shortlist.glsl"

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Edge edge = EdgeAt(id);
  Lattice lattice = LatticeAt(edge.lattice);
#if BRUSHES
  // Half the edge, and some more for rounding.
  float radius = 0.51 * float(1 << lattice.level) + 0.06;
  Position middle = PositionIn(lattice, edge.point, Unit(edge.axis) * 256);
  Shortlist shortlist = MakeShortlist(EntriesAt(lattice, edge.point), middle, radius);
  shortlists[id] = uvec4(shortlist.at, shortlist.mask, 0u);
#endif

  FieldLine line = MakeFieldLine(PositionIn(lattice, edge.point, ivec3(0)), lattice.level, edge.axis);
  // invocation_count is never 0. It keeps the compiler from pasting the field in again and again.
  uint bit = (invocation_count != 0u ? 128u : 0u) >> first_step;
  do {
    // Probing halfway between two results rounds to the nearest one.
    int t = edge.t + int(bit);
    Position position = PositionIn(lattice, edge.point, Unit(edge.axis) * (2 * t - 1));
    float field = FieldGiven(MakeFieldColumn(position), NoisesOnLine(line, 2 * t - 1), position);
#if BRUSHES
    field = InCells(field, kCellsPerMetre);
    float nearest = kFarAway;
    float surfaces = CountSurfaces(field);
    if (window_start != 0u) {
      field = carry[id].x;
      nearest = carry[id].y;
      surfaces = carry[id].z;
    }
    Shortlist list = shortlist;
    if (HasMore(list)) do {
      uint entry = TakeEntry(list);
      Piece piece = PieceOf(entry);
      float d = PieceDistance(piece, position).value;
      nearest = min(nearest, d);
      surfaces = CountSurfaces(surfaces, d, piece);
      if (EndsBrush(entry)) {
        field = ApplyBrush(field, nearest, piece);
        nearest = kFarAway;
      }
    } while (HasMore(list));
    if (more_windows != 0u) {
      carry[id].xyz = vec3(field, nearest, surfaces);
      return;
    }
    edge.in_doubt = edge.in_doubt || surfaces > 1.0;
#endif
    if ((field < 0.0) == edge.low_is_solid) edge.t = t;
    bit >>= 1;
  } while (bit > (128u >> min(end_step, kBisectionSteps)));
#if BRUSHES
  if (end_step == kBisectionSteps) edge.in_joint = CrossesAtJoint(lattice, edge);
#endif
  edges[id].x = PackEdge(edge).x;
}
