// Bisects each edge among brushes. One invocation an edge.
#include "shaders/mesh/sampling/bisect.glsl"
#include "shaders/mesh/sampling/edge_joints.glsl"
#include "shaders/mesh/sampling/saved_crossings.glsl"

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Edge edge = EdgeAt(id);
  if (first_step != 0u) edge = WithSavedCrossing(id, edge);
  Lattice lattice = LatticeAt(edge.lattice);
  // Half the edge, and some more for rounding.
  float radius = 0.51 * float(1 << lattice.level) + 0.06;
  Position middle = PositionIn(lattice, edge.point, Unit(edge.axis) * 256);
  Shortlist shortlist = MakeShortlist(EntriesAt(lattice, edge.point), middle, radius);
  shortlists[id].xyz = uvec3(shortlist.at, shortlist.mask);

  uint bit = FirstHalving();
  do {
    int t = edge.t + int(bit);
    Position position = PointBelow(lattice, edge, t);
    float own = InCells(FieldAt(MakeFieldColumn(position), position), cells_per_metre);
    float field = own;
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
        field = ApplyBrush(field, nearest, piece, own);
        nearest = kFarAway;
      }
    } while (HasMore(list));
    if (more_windows != 0u) {
      carry[id].xyz = vec3(field, nearest, surfaces);
      return;
    }
    edge.in_doubt = edge.in_doubt || surfaces > 1.0;
    if ((field < 0.0) == edge.low_is_solid) edge.t = t;
    bit >>= 1;
  } while (bit > (128u >> min(end_step, kBisectionSteps)));
  if (end_step == kBisectionSteps) edge.in_joint = CrossesAtJoint(lattice, edge);
  SaveCrossing(id, edge);
}
