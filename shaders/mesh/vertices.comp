// Turns each crossing into a vertex with a normal and a material. One invocation an edge. With no
// brushes, it finds the crossing too.
#include "shaders/mesh/sampling/bisect.glsl"
#include "shaders/mesh/sampling/saved_crossings.glsl"
#if DUAL
#define WRITES_CROSSINGS
#endif
#include "shaders/mesh/vertex.glsl"

#pragma karst_material

int StepOfDifferences(Lattice lattice) {
  return StepOfDifferences(DUAL_CONTOURING != 0 && lattice.level == 0);
}

#if DUAL_CONTOURING
// xyz: the field's central differences. w: its value at `solid`, which only brushes need. Each turn
// takes seven probes, and only a crease needs more than one.
vec4 ProbeField(Lattice lattice, ivec3 point, ivec3 offset, ivec3 solid, vec3 outward) {
  vec4 result = vec4(0.0);
  precise vec3 differences = vec3(0.0);
  precise float bend = 0.0;
  Crease crease = StartCrease(0.0);
  int step = StepOfDifferences(lattice);
  int end = lattice.level == 0 ? 7 : 6;
  for (int i = -BRUSHES; i < end; ++i) {
    int turn = max(i, 0) / 7;
    int side = max(i, 0) - 7 * turn;
    ivec3 aside = turn == 0 ? ivec3(0) : SlopeDirection(turn - 1) * kStepsAside;
    Position position =
        PositionIn(lattice, point, i < 0 ? solid : offset + (aside + SlopeDirection(side)) * step);
    float value = FieldAt(MakeFieldColumn(position), position);
    if (i < 0) {
      result.w = value;
    } else if (side < 6) {
      differences += vec3(SlopeDirection(side)) * value;
      bend += value;
      if (turn == 0) result.xyz = differences;
    } else {
      bend -= 6.0 * value;
      if (turn > 0) {
        crease = LookAside(crease, turn % 2 == 0, differences, bend, outward);
      } else if (MayBeCrease(differences, bend)) {
        crease = StartCrease(bend);
        end = 7 * 7;
      }
      differences = vec3(0.0);
      bend = 0.0;
    }
  }
  return vec4(FaceOf(crease, result.xyz), result.w);
}
#else
// xyz: the field's central differences. w: its value at `solid`, which only brushes need.
vec4 ProbeField(Lattice lattice, ivec3 point, ivec3 offset, ivec3 solid, vec3 outward) {
  precise vec4 result = vec4(0.0);
  int step = StepOfDifferences(lattice);
  // The probes go both ways along x, y and z, and then to `solid`. The two along y are in one column,
  // so the inner loop takes both. Each of the others has it to itself.
  const int kUpwardProbe = 3;
  int i = 0;
  do {
    FieldColumn column =
        MakeFieldColumn(PositionIn(lattice, point, i < 6 ? offset + SlopeDirection(i) * step : solid));
    do {
      Position position = PositionIn(lattice, point, i < 6 ? offset + SlopeDirection(i) * step : solid);
      result += vec4(SlopeDirection(i), i == 6) * FieldAt(column, position);
      ++i;
    } while (i == kUpwardProbe);
    // invocation_count is never 0. It keeps the compiler from pasting the field in again and again.
  } while (i < (invocation_count != 0u ? 6 + BRUSHES : 0));
  return result;
}
#endif

#if BRUSHES
// False if there are windows still to come.
bool ApplyBrushes(uint id, uvec2 range, Position solid, Position air, vec3 joint, int level,
                  inout Crossing c) {
  Crossing own = c;
  Straddle nearest = NoStraddle();
  if (window_start != 0u) {
    vec4 saved[4] = {carry[4u * id], carry[4u * id + 1u], carry[4u * id + 2u], carry[4u * id + 3u]};
    c = Crossing(saved[0].w, saved[0].xyz, saved[1].xyz, uint(saved[3].x), uint(saved[3].y));
    nearest = Straddle(Distance(saved[2].w, saved[2].xyz), saved[1].w);
  }
  for (Shortlist list = SavedShortlist(id, range); HasMore(list);) {
    uint entry = TakeEntry(list);
    Piece piece = PieceOf(entry);
    nearest = AddPieceAtJoint(nearest, piece, solid, air, joint, c.field);
    if (!EndsBrush(entry)) continue;
    c = ApplyBrushAcross(c, WithoutDistantStretch(nearest, piece, level), piece, solid, own);
    nearest = NoStraddle();
  }
  if (more_windows == 0u) return true;
  carry[4u * id] = vec4(c.gradient, c.field);
  carry[4u * id + 1u] = vec4(c.normal, nearest.air);
  carry[4u * id + 2u] = vec4(nearest.solid.direction, nearest.solid.value);
  carry[4u * id + 3u].xy = vec2(c.inner_material, c.material);
  return false;
}
#endif

void main() {
  uint id = EdgeOfInvocation();
  if (id >= invocation_count) return;
  Edge edge = EdgeAt(id);
  Lattice lattice = LatticeAt(edge.lattice);
#if BRUSHES
  edge = WithSavedCrossing(id, edge);
#else
  edge.t = CrossingOfField(lattice, edge);
#endif
  ivec3 along = Unit(edge.axis);
  int t = max(edge.t, 1);  // Never on a corner.
  vec3 outward = vec3(along) * (edge.low_is_solid ? 1.0 : -1.0);
  // The solid one first.
  ivec2 ends = ivec2(EndOfCrossing(edge.t, !edge.low_is_solid), EndOfCrossing(edge.t, edge.low_is_solid));
  Position solid = PositionIn(lattice, edge.point, along * ends.x);
  ivec3 position = lattice.offset + edge.point * lattice.spacing +
                   along * ((has_midpoints ? 128 : t) * lattice.spacing / 256);
  vec4 probe = ProbeField(lattice, edge.point, along * 2 * t, along * ends.x, outward);
  vec3 normal = Normalized(probe.xyz, outward);
  uint material = MaterialFrom(MaterialAt(MakeMaterialColumn(solid), solid), material_count);

#if BRUSHES
  precise float span = float((2 * StepOfDifferences(lattice)) << lattice.level) / kStepsPerCell;
  precise vec3 gradient = probe.xyz * (cells_per_metre / span);
  Crossing crossing = Crossing(InCells(probe.w, cells_per_metre), gradient, normal, 0u, 0u);
  Position air = PositionIn(lattice, edge.point, along * ends.y);
  vec3 joint = edge.in_joint ? outward : vec3(0.0);
  uvec2 range = EntriesAt(lattice, edge.point);
  if (!ApplyBrushes(id, range, solid, air, joint, lattice.level, crossing)) return;
  if (crossing.normal != normal) normal = Normalized(crossing.normal, outward);
  if (crossing.material != 0u) material = crossing.material;
#endif

  if (Dot(normal, outward) < 0.0) normal = Facing(normal, outward);
  WriteVertex(id, DUAL == 0 ? MakeRoom(position, normal, lattice.seams) : position, normal, material);
}
