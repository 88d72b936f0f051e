// Turns each crossing into a vertex with a normal and a material. One invocation an edge. With no
// brushes, it finds the crossing too.
#include "shaders/mesh/sampling/bisect.glsl"
#include "shaders/mesh/sampling/saved_crossings.glsl"
#if DUAL
#define WRITES_CROSSINGS
#endif
#include "shaders/mesh/vertex.glsl"

#pragma karst_material

// Differences over a whole cell filter out detail that the mesh cannot show. But they also round
// off the field's own creases, which dual contouring is there to keep, at least close by.
int StepOfDifferences(Lattice lattice) {
  return DUAL_CONTOURING != 0 && lattice.level == 0 ? kStepsPerCell / 64 : kStepsPerCell / 2;
}

#if DUAL_CONTOURING
// Second differences below this share of the first ones may mean a concave crease.
const float kCreaseBend = -0.15;
// Beside a crease they fall to less than this share of that. On a tight curve they do not.
const float kFaceBend = 0.02;
// Faces that differ by less than this, about 15 degrees, may be one face and the field's rounding.
const float kFacesCosine = 0.965;
// How far aside, in steps of the differences, the faces of a crease are looked for.
const int kStepsAside = 4;

// xyz: the field's central differences. w: its value at `solid`, which only brushes need.
//
// Differences across a concave crease fit neither face. They would draw a cell that only borders on
// the crease onto it, where its vertex folds over its neighbour's. So there, six more rounds look to
// each side, for the face that the edge meets most squarely.
vec4 ProbeField(Lattice lattice, ivec3 point, ivec3 offset, ivec3 solid, vec3 outward, bool exact) {
  vec4 result = vec4(0.0);
  precise vec3 differences = vec3(0.0);
  precise float bend = 0.0;
  float crease_bend = 0.0;
  float squarest = 0.0;
  vec3 face = vec3(0.0);
  vec3 last_face = vec3(0.0);  // The normal of the turn before, if that was flat.
  bool is_crease = false;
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
      vec3 normal = Normalized(differences, vec3(0.0));
      if (turn == 0 && bend < kCreaseBend * Dot(differences, normal)) {
        crease_bend = -bend;
        end = 7 * 7;
      }
      bool is_flat = turn > 0 && abs(bend) < kFaceBend * crease_bend;
      // An even turn looks the opposite way to the one before.
      if (is_flat && turn % 2 == 0 && last_face != vec3(0.0) &&
          Dot(normal, last_face) < kFacesCosine) {
        is_crease = true;
      }
      last_face = is_flat ? normal : vec3(0.0);
      if (is_flat && Dot(normal, outward) > squarest) {
        squarest = Dot(normal, outward);
        face = differences;
      }
      differences = vec3(0.0);
      bend = 0.0;
    }
  }
  if (is_crease && squarest > 0.0) result.xyz = face;
  return result;
}
#else
// xyz: the field's central differences. w: its value at `solid`, which only brushes need.
// Unless they must be `exact`, the differences may turn by a degree or so.
vec4 ProbeField(Lattice lattice, ivec3 point, ivec3 offset, ivec3 solid, vec3 outward, bool exact) {
  precise vec4 result = vec4(0.0);
  int step = StepOfDifferences(lattice);
  FieldStar star = MakeFieldStar(PositionIn(lattice, point, offset), lattice.level, exact);
#if BRUSHES
  FieldNoises at_solid = FieldNoisesAt(PositionIn(lattice, point, solid));
#endif
  // The probes go both ways along x, y and z, and then to `solid`. The two along y are in one column,
  // so the inner loop takes both. Each of the others has it to itself.
  const int kUpwardProbe = 3;
  int i = 0;
  do {
    ivec3 direction = Unit(i >> 1) * ((i & 1) * 2 - 1);
    FieldColumn column =
        MakeFieldColumn(PositionIn(lattice, point, i < 6 ? offset + direction * step : solid));
    do {
      direction = Unit(i >> 1) * ((i & 1) * 2 - 1);
      FieldNoises noises = NoisesOnStar(star, i >> 1, (i & 1) != 0);
#if BRUSHES
      if (i == 6) noises = at_solid;
#endif
      Position position = PositionIn(lattice, point, i < 6 ? offset + direction * step : solid);
      result += vec4(direction, i == 6) * FieldGiven(column, noises, position);
      ++i;
    } while (i == kUpwardProbe);
    // invocation_count is never 0. It keeps the compiler from pasting the field in again and again.
  } while (i < (invocation_count != 0u ? 6 + BRUSHES : 0));
  return result;
}
#endif

#if BRUSHES
// False if there are windows still to come.
bool ApplyBrushes(uint id, uvec2 range, Position solid, Position air, vec3 joint,
                  inout Crossing c) {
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
    c = ApplyBrushAcross(c, nearest, piece, solid);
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

// How far a vertex lies within the layer of cells along each transition face. It is zero for those
// on any other face, which are shared with a neighbour.
ivec3 DepthInSeams(ivec3 position, uint seams) {
  bvec3 low_seam = notEqual(uvec3(seams) & uvec3(1, 4, 16), uvec3(0));
  bvec3 high_seam = notEqual(uvec3(seams) & uvec3(2, 8, 32), uvec3(0));
  ivec3 from_high = kStepsPerChunk - position;
  ivec3 depth = ivec3(low_seam) * max(kStepsPerCell - position, 0) -
                ivec3(high_seam) * max(kStepsPerCell - from_high, 0);
  bool is_shared = any(equal(mix(position, ivec3(1), low_seam), ivec3(0))) ||
                   any(equal(mix(from_high, ivec3(1), high_seam), ivec3(0)));
  return is_shared ? ivec3(0) : depth;
}

// Makes room for transition cells: squeezes that layer away from its face, sliding vertices along
// the surface.
ivec3 MakeRoom(ivec3 position, vec3 normal, ivec3 depth) {
  if (depth == ivec3(0)) return position;
  ivec3 from_high = kStepsPerChunk - position;
  precise vec3 push = vec3(depth) * 0.5;
  precise vec3 slide = push - normal * Dot(push, normal);
  // Cutting the slide short, rather than clamping it, keeps the vertex on the surface.
  precise vec3 room = 0.5 * mix(vec3(from_high), vec3(position), lessThan(slide, vec3(0.0)));
  precise vec3 share = room / max(abs(slide), 1e-3);
  precise vec3 moved = slide * min(min(share.x, share.y), min(share.z, 1.0));
  return position + ivec3(moved);
}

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
  // The two points nearest the crossing whose signs the bisection saw, the solid one first.
  ivec2 ends = ivec2(max(2 * edge.t - 1, 0), edge.t == 255 ? 512 : 2 * edge.t + 1);
  if (!edge.low_is_solid) ends = ends.yx;
  Position solid = PositionIn(lattice, edge.point, along * ends.x);
  ivec3 position = lattice.offset + edge.point * lattice.spacing +
                   along * ((has_midpoints ? 128 : t) * lattice.spacing / 256);
  ivec3 depth = DUAL == 0 ? DepthInSeams(position, lattice.seams) : ivec3(0);
  // Where a vertex slides to depends on its normal.
  vec4 probe =
      ProbeField(lattice, edge.point, along * 2 * t, along * ends.x, outward, depth != ivec3(0));
  vec3 normal = Normalized(probe.xyz, outward);
  uint material = MaterialFrom(MaterialAt(MakeMaterialColumn(solid), solid), material_count);

#if BRUSHES
  precise float span = float((2 * StepOfDifferences(lattice)) << lattice.level) / kStepsPerCell;
  precise vec3 gradient = probe.xyz * (cells_per_metre / span);
  Crossing crossing = Crossing(InCells(probe.w, cells_per_metre), gradient, normal, 0u, 0u);
  Position air = PositionIn(lattice, edge.point, along * ends.y);
  vec3 joint = edge.in_joint ? outward : vec3(0.0);
  if (!ApplyBrushes(id, EntriesAt(lattice, edge.point), solid, air, joint, crossing)) return;
  if (crossing.normal != normal) normal = Normalized(crossing.normal, outward);
  if (crossing.material != 0u) material = crossing.material;
#endif

  // Differences taken across a thin sheet can point into it.
  precise float facing = Dot(normal, outward);
  if (facing < 0.0) normal = Normalized(normal - outward * facing, outward);
  WriteVertex(id, MakeRoom(position, normal, depth), normal, material);
}
