// Finds which points are solid. One invocation a column, so that all that does not depend on y is
// worked out once. A step is a run of points that share a brush list.
#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/sampling/doubts.glsl"
#include "shaders/mesh/groups.glsl"
#include "shaders/mesh/sampling/sample_field.glsl"

// The bits of a column for the `run` points from `y` up.
uvec2 BitsOfRun(bvec4 flags, int y, int run) {
  uvec4 each = uvec4(flags);
  return ShiftUp(bitfieldExtract(each.x | each.y << 1 | each.z << 2 | each.w << 3, 0, run), y);
}

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Lattice lattice = LatticeAt(LatticeOfColumn(id));
  ivec3 point = ivec3(PlaceOfColumn(lattice, id), 0).xzy;
#if BRUSHES
  if (first_step == 0u) doubts[id] = Doubts(uvec2(0u), uvec2(0u));
#endif
  if (point.z >= lattice.size.z) return;

  uvec2 bits = first_step == 0u ? uvec2(0u) : signs[id];
  int run = lattice.spacing > kStepsPerCell ? 2 : 4;
  int end = min(int(end_step) * run, lattice.size.y);
#if ANY_BRUSH
  FieldColumn column = MakeFieldColumn(PositionIn(lattice, point, ivec3(0)));
#else
  // Only blends need more of the field than its sign.
  FieldSigns own = SampleField(lattice, point, ivec2(int(first_step) * run, end));
#endif
#if BRUSHES
  uvec2 in_doubt = doubts[id].points;
  for (point.y = int(first_step) * run; point.y < end; point.y += run) {
    vec4 field = vec4(1.0);
    vec4 surfaces;
#if ANY_BRUSH
    int i = 0;
    do {
      float value = FieldAt(column, PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0)));
      field = mix(field, vec4(InCells(value, cells_per_metre)), equal(ivec4(i), ivec4(0, 1, 2, 3)));
    } while (++i < min(run, end - point.y));
    for (i = 0; i < 4; ++i) surfaces[i] = CountSurfaces(field[i]);
#else
    for (int i = 0; i < 4; ++i) {
      if (BitAt(own.solid, point.y + i) != 0u) field[i] = -1.0;
      surfaces[i] = float(BitAt(own.near_zero, point.y + i));
    }
#endif
    vec4 unedited = field;
    vec4 nearest = vec4(kFarAway);
    if (window_start != 0u) {
      field = carry[3u * id];
      nearest = carry[3u * id + 1u];
      surfaces = carry[3u * id + 2u];
    }
    uvec2 range = EntriesAt(lattice, point);
#if !ANY_BRUSH
    // Without blends, the last brush that holds a point decides it, so look from the end. If it
    // holds the point only just, earlier surfaces still count.
    bvec4 open = bvec4(true);
    bvec4 decided = bvec4(false);
    vec4 later_surfaces = vec4(0.0);
    for (uint at = range.y; at > range.x && any(open); --at) {
      Piece piece = PieceOf(EntryAt(at - 1u));
      for (int i = 0; i < 4; ++i) {
        float d = PieceDistance(piece, PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0))).value;
        bool acts = open[i] && OpOf(piece) != kPaintOp;
        if (acts && !decided[i] && (OpOf(piece) == kAddOp ? d < 0.0 : d <= 0.0)) {
          field[i] = OpOf(piece) == kAddOp ? -1.0 : 1.0;
          decided[i] = true;
        }
        if (acts && abs(d) <= TouchingDistance(piece)) later_surfaces[i] += 1.0;
        if (acts && d < -TouchingDistance(piece)) open[i] = false;
      }
    }
    surfaces = surfaces * vec4(open) + later_surfaces;
#else
    for (uint at = range.x; at < range.y; ++at) {
      uint entry = EntryAt(at);
      Piece piece = PieceOf(entry);
      for (int i = 0; i < 4; ++i) {
        Position position = PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0));
        float d = PieceDistance(piece, position).value;
        nearest[i] = min(nearest[i], d);
        surfaces[i] = CountSurfaces(surfaces[i], d, piece);
        if (EndsBrush(entry)) field[i] = ApplyBrush(field[i], nearest[i], piece, unedited[i]);
      }
      if (EndsBrush(entry)) nearest = vec4(kFarAway);
    }
#endif
    if (more_windows != 0u) {
      carry[3u * id] = field;
      carry[3u * id + 1u] = nearest;
      carry[3u * id + 2u] = surfaces;
      return;
    }
    bits |= BitsOfRun(lessThan(field, vec4(0.0)), point.y, run);
    in_doubt |= BitsOfRun(greaterThan(surfaces, vec4(1.0)), point.y, run);
  }
  doubts[id].points = in_doubt & BitsBelow(lattice.size.y);
  bits &= BitsBelow(lattice.size.y);
#else
  bits = own.solid & BitsBelow(lattice.size.y);
#endif
  signs[id] = bits;
}
