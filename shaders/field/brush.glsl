// What a brush does to the field, which is in cells here.
//
// A blend of k is a round fillet. It acts only where both the field and the brush are within k, so
// it stays inside the brush's bounds, and brushes farther away than k cannot affect it.
//
// A restore puts the world's own field in place of whatever there is, so it leaves no seam where
// nothing had changed. Each of its pieces acts by itself.

// A surface this near, in cells, passes through a point.
const float kTouching = 1.0f / 4096.0f;
// Farther than any blend reaches, and yet a distance that has a direction.
const float kBeyondFence = 1e17f;

inline uint MaterialOf(Piece piece) { return (piece.tag >> 8) & 255u; }
inline float BlendOf(Piece piece) { return kAnyBrush ? piece.b.w : 0.0f; }

inline bool AddsOrSubtracts(Piece piece) { return OpOf(piece) <= kSubtractOp; }

// Larger shapes round worse. This stays below the slack in the pieces' bounds, so that no piece
// that touches a point is ever culled.
inline float TouchingDistance(Piece piece) {
  precise float size = abs(piece.b.x) + abs(piece.b.y) + abs(piece.b.z) + piece.a.w;
  precise float result = kTouching + 4e-7f * size;
  return result;
}

// Whether it is a restore that holds a point at distance `d`. Its surface counts, or one of the same
// shape as a dig would leave a film of air.
inline bool Restores(Piece piece, float d) {
  return SCULPTS != 0 && OpOf(piece) == kRestoreOp && d <= TouchingDistance(piece);
}

// What a piece brings to one place.
inline uint MaterialOf(Piece piece, Position position) {
#if SCULPTS
  if (HasGrid(ShapeOf(piece)) && MaterialOf(piece) == 0u && OpOf(piece) != kSubtractOp) {
    return GridMaterial(piece, OffsetFrom(piece, position));
  }
#endif
  return MaterialOf(piece);
}

// Keeps the sign, even if the product is too small for a float.
inline float InCells(float metres, float cells_per_metre) {
  precise float cells = metres * cells_per_metre;
  return metres < 0.0f ? min(cells, -1e-30f) : cells;
}

// The union of two solids, with a fillet of radius `k`.
inline float Join(float a, float b, float k) {
  precise float fillet = k - Length(vec3(k - a, k - b, 0.0f));
  float joined = min(a, b);
  return kAnyBrush && k > 0.0f && max(a, b) < k ? min(joined, fillet) : joined;
}

// The field after a brush whose nearest piece is at distance `d`. `own` is the world's.
inline float ApplyBrush(float field, float d, Piece piece, float own) {
  // Subtracting is adding to the air.
  bool adds = OpOf(piece) == kAddOp;
  float after = Join(adds ? field : -field, d, BlendOf(piece));
  return AddsOrSubtracts(piece) ? (adds ? after : -after) : (Restores(piece, d) ? own : field);
}

// What is known of one point of the surface, as brushes are applied one by one. It is judged from
// two points a hair apart: one that ends up solid, and one that ends up in the air.
struct Crossing {
  float field;    // At the solid point.
  vec3 gradient;  // Of the field there, for later blends.
  vec3 normal;
  uint inner_material;  // Of the solid. 0 is the world's own.
  uint material;        // Of its face, which a dig can coat.
};

// A brush's distance from both points.
struct Straddle {
  Distance solid;
  float air;
};

inline Straddle NoStraddle() {
  Straddle result;
  result.solid = MakeDistance(kFarAway, vec3(0.0f));
  result.air = kFarAway;
  return result;
}

// With a direction that is fit for a normal. It ignores a fence.
inline Distance ShadedDistance(Piece piece, Position position) {
#if SCULPTS
  if (HasGrid(ShapeOf(piece))) return ShadedGridDistance(piece, OffsetFrom(piece, position));
#endif
  return UnfencedDistance(piece, position);
}

inline Straddle AddPiece(Straddle s, Piece piece, Position solid, Position air) {
  Distance d = ShadedDistance(piece, solid);
  float from_air = UnfencedDistance(piece, air).value;
#if SCULPTS
  ivec3 solid_side = SideOfFence(piece, solid);
  ivec3 air_side = SideOfFence(piece, air);
  bool is_cut = (solid_side == ivec3(0)) != (air_side == ivec3(0)) && max(d.value, from_air) < 0.0f;
  if (is_cut) d.direction = vec3(solid_side + air_side);
  if (solid_side != ivec3(0)) d.value = is_cut ? kBeyondFence : kFarAway;
  if (air_side != ivec3(0)) from_air = kFarAway;
#endif
  if (d.value < s.solid.value) s.solid = d;
  s.air = min(s.air, from_air);
  return s;
}

// Where the open end of a stretch of road passes between the two points of a vertex, the nearest
// piece may be any other stretch that culling has left. It must not lend its normal.
inline Straddle WithoutDistantStretch(Straddle s, Piece piece, int level) {
  bool is_distant = s.solid.value > BlendOf(piece) + 0.01f * float(1 << level) &&
                    s.solid.value != kBeyondFence;
  if (IsCurve(ShapeOf(piece)) && s.air < 0.0f && is_distant) s.solid = NoStraddle().solid;
  return s;
}

// Its surface shows only as a wall between solid and air, where the world's own ground differs from
// what there was.
inline Crossing RestoreAcross(Crossing c, Straddle s, Piece piece, Crossing own) {
  bool holds_solid = Restores(piece, s.solid.value);
  bool is_wall = holds_solid != Restores(piece, s.air) && (c.field < 0.0f) != (own.field < 0.0f);
  if (holds_solid) c = own;
  if (is_wall) c.normal = holds_solid ? s.solid.direction : -s.solid.direction;
  return c;
}

// The normal belongs to the last brush whose own surface passes between the two points. Picking
// the smallest value instead would be wrong wherever fields differ in scale.
inline Crossing ApplyBrushAcross(Crossing c, Straddle s, Piece piece, Position solid,
                                 Crossing unedited) {
  uint op = OpOf(piece);
  if (SCULPTS != 0 && op == kRestoreOp) return RestoreAcross(c, s, piece, unedited);
  float d = s.solid.value;
  float side = op == kAddOp ? 1.0f : -1.0f;
  float k = BlendOf(piece);
  precise float before = side * c.field;
  bool blends = kAnyBrush && k > 0.0f && max(before, d) < k;
  bool owns = blends || (side * d < 0.0f && !(side * s.air < 0.0f));
  if (op != kPaintOp) {
    precise vec3 own = s.solid.direction * (side / max(Length(s.solid.direction), 1e-18f));
    precise vec3 mixed = (c.gradient * (k - before) + own * (k - d)) /
                         max(Length(vec3(k - before, k - d, 0.0f)), 1e-18f);
    c.gradient = blends ? mixed : (d < before ? own : c.gradient);
    if (owns) c.normal = blends ? mixed : own;
  }

  float after = ApplyBrush(c.field, d, piece, 0.0f);
  if (op == kSubtractOp) {
    // A fillet is shared out between the brush and what was there.
    if (owns && (!blends || d < before)) {
      c.material = MaterialOf(piece) != 0u ? MaterialOf(piece) : c.inner_material;
    }
  } else if (d < 0.0f || (after < 0.0f && !(c.field < 0.0f))) {
    c.inner_material = MaterialOf(piece, solid);
    c.material = c.inner_material;
  }
  c.field = after;
  return c;
}

// From the value of a world's material expression to one of its `count` materials.
inline uint MaterialFrom(float value, uint count) {
  return value >= 1.0f ? uint(min(value, float(count)) + 0.5f) : 1u;
}
