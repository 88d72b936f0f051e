// The signs of the world's own field in one column, without working out more than they need.
#include "shaders/mesh/bits.glsl"
#include "shaders/mesh/sampling/evaluate.glsl"

struct FieldSigns {
  uvec2 solid;
  uvec2 near_zero;
};

#if FIELD_HAS_BOUNDS
// Narrows `range` to the points that bounds cannot decide, and returns the solid ones among the rest.
uvec2 DecideByBounds(Lattice lattice, ivec3 point, FieldColumn column, inout ivec2 range) {
  const int kRun = 3;
  float clear = 2.0 * kFieldNearZero / cells_per_metre;
  uvec2 solid = uvec2(0u);
  ivec2 open = range.yx;
  point.y = range.x;
  do {
    vec2 bounds = BoundField(column, PositionIn(lattice, point, ivec3(0)),
                             PositionIn(lattice, point + ivec3(0, kRun - 1, 0), ivec3(0)));
    if (bounds.y < -clear) {
      solid |= BitsBelow(point.y + kRun) & ~BitsBelow(point.y);
    } else if (!(bounds.x > clear)) {
      open = ivec2(min(open.x, point.y), point.y + kRun);
    }
    point.y += kRun;
  } while (point.y < range.y);
  range = ivec2(open.x, min(open.y, range.y));
  return solid;
}
#endif

// For the points from range.x up to range.y. It may also give a few after those.
FieldSigns SampleField(Lattice lattice, ivec3 point, ivec2 range) {
  FieldColumn column = MakeFieldColumn(PositionIn(lattice, point, ivec3(0)));
  FieldSigns signs = FieldSigns(uvec2(0u), uvec2(0u));
#if FIELD_HAS_BOUNDS
  signs.solid = DecideByBounds(lattice, point, column, range);
#endif
  if (range.x >= range.y) return signs;
  point.y = range.x;
  do {
    float value = FieldAt(column, PositionIn(lattice, point, ivec3(0)));
    signs.solid |= ShiftUp(uint(value < 0.0), point.y);
    signs.near_zero |= ShiftUp(uint(CountSurfaces(InCells(value, cells_per_metre))), point.y);
  } while (++point.y < range.y);
  return signs;
}
