// Finds which points are solid. One invocation a column, so that all that does not depend on y is
// worked out once. A step is a run of points that share a brush list.
#include "shaders/mesh/columns.glsl"
#include "shaders/mesh/evaluate.glsl"
#include "shaders/mesh/groups.glsl"

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Lattice lattice = LatticeAt(lattice_of_group[id / kGroupSize]);
  int index = int(id - lattice.first_column);
  ivec3 point = ivec3(index % lattice.size.x, 0, index / lattice.size.x);
  if (point.z >= lattice.size.z) return;

  FieldColumn column = MakeFieldColumn(PositionIn(lattice, point, ivec3(0)));
  uvec2 bits = first_step == 0u ? uvec2(0u) : signs[id];
  int run = lattice.spacing > kStepsPerCell ? 2 : 4;
  int end = min(int(end_step) * run, lattice.size.y);
#if BRUSHES
  for (point.y = int(first_step) * run; point.y < end; point.y += run) {
    vec4 field = vec4(1.0);
    for (int i = 0; i < min(run, end - point.y); ++i) {
      float value = FieldAt(column, PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0)));
      field = mix(field, vec4(InCells(value, kCellsPerMetre)), equal(ivec4(i), ivec4(0, 1, 2, 3)));
    }
    vec4 nearest = vec4(kFarAway);
    if (window_start != 0u) {
      field = carry[2u * id];
      nearest = carry[2u * id + 1u];
    }
    uvec2 range = EntriesAt(lattice, point);
#if !ANY_BRUSH
    // Without blends, the last brush that holds a point decides it, so look from the end.
    bvec4 open = bvec4(true);
    for (uint at = range.y; at > range.x && any(open); --at) {
      Piece piece = PieceOf(entries[at - 1u]);
      for (int i = 0; i < 4; ++i) {
        float d = PieceDistance(piece, PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0))).value;
        if (open[i] && (OpOf(piece) == kAddOp ? d < 0.0 : OpOf(piece) == kSubtractOp && d <= 0.0)) {
          field[i] = OpOf(piece) == kAddOp ? -1.0 : 1.0;
          open[i] = false;
        }
      }
    }
#else
    for (uint at = range.x; at < range.y; ++at) {
      uint entry = entries[at];
      Piece piece = PieceOf(entry);
      for (int i = 0; i < 4; ++i) {
        Position position = PositionIn(lattice, point + ivec3(0, i, 0), ivec3(0));
        nearest[i] = min(nearest[i], PieceDistance(piece, position).value);
        if (EndsBrush(entry)) field[i] = ApplyBrush(field[i], nearest[i], piece);
      }
      if (EndsBrush(entry)) nearest = vec4(kFarAway);
    }
#endif
    if (more_windows != 0u) {
      carry[2u * id] = field;
      carry[2u * id + 1u] = nearest;
      return;
    }
    uvec4 solid = uvec4(lessThan(field, vec4(0.0)));
    uint four = bitfieldExtract(solid.x | solid.y << 1 | solid.z << 2 | solid.w << 3, 0, run)
                << (point.y & 31);
    bits |= point.y < 32 ? uvec2(four, 0u) : uvec2(0u, four);
  }
  bits &= BitsBelow(lattice.size.y);
#else
  for (; point.y < end; ++point.y) {
    bool solid = FieldAt(column, PositionIn(lattice, point, ivec3(0))) < 0.0;
    uint bit = uint(solid) << (point.y & 31);
    bits |= point.y < 32 ? uvec2(bit, 0u) : uvec2(0u, bit);
  }
#endif
  signs[id] = bits;
}
