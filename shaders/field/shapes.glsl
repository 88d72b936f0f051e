// The shapes of brushes. Lengths are in level-0 cells.
//
// Outside its bounding box, a shape's distance is never less than the distance to that box.
// Culling rests on that.

// False in the kernels for chunks whose brushes are all spheres and boxes without a blend.
// SCULPTS is 1 only where the shapes of sculpt.glsl are needed too.
#ifdef __cplusplus
const bool kAnyBrush = true;
#define SCULPTS 1
#else
const bool kAnyBrush = ANY_BRUSH != 0;
#endif

// An enum in C++, so that the compiler names each switch that lacks a new shape.
#ifdef __cplusplus
enum PieceShape : uint {
#else
#define PieceShape uint
const uint
#endif
  kSphereShape = 0u,
  kBoxShape = 1u,
  kEllipsoidShape = 2u,
  kCylinderShape = 3u,
  kTubeShape = 4u,
  kRoadShape = 5u,
  kPadShape = 6u,
  kLaneShape = 7u,
  kGridShape = 8u,
  kSmoothedShape = 9u
#ifdef __cplusplus
}
#endif
;

inline bool IsCurve(PieceShape shape) {
  return shape == kTubeShape || shape == kRoadShape || (SCULPTS != 0 && shape == kLaneShape);
}

const uint kAddOp = 0u;
const uint kSubtractOp = 1u;
const uint kPaintOp = 2u;
const uint kRestoreOp = 3u;  // Only with SCULPTS.

// How far, as a share of its length, a stretch of road overlaps the next.
const float kRoadOverlap = 0.01f;
const float kFarAway = 1e18f;

// A simple shape: a whole brush, or one stretch of a long one. 112 bytes in both languages.
// A tube or a road follows the curve a + b t + c t^2 + d t^3, which is nearly straight.
struct Piece {
  ivec3 anchor;  // A lattice point nearby, to which `a` is relative.
  uint tag;      // Bits 0-3 the shape, 4-7 the operation, 8-15 the material; see also BankOf.
  vec4 a;        // xyz: the centre. w: the radius.
  vec4 b;        // xyz: half extents. w: the blend.
  vec4 c;        // The rotation from the world's axes to the shape's. For a curve, w is the least t,
  vec4 d;        // and this w the greatest: 0 and 1 at a round end, and beyond where a road goes on.
  // Only with SCULPTS, and if low.w is not 0: its fence, a box outside which it is far from every
  // point. These are in 1/256 cell from the anchor, and `high` is just outside.
  ivec4 low;
  ivec4 high;
};

inline PieceShape ShapeOf(Piece piece) { return PieceShape(piece.tag & 15u); }
inline uint OpOf(Piece piece) { return (piece.tag >> 4) & 15u; }
inline bool IsFenced(Piece piece) { return SCULPTS != 0 && piece.low.w != 0; }

// Whether its distance never changes faster than the position does. Saying no is always safe.
inline bool HasTrueDistance(Piece piece) {
  PieceShape shape = ShapeOf(piece);
  return !IsFenced(piece) && (shape == kSphereShape || shape == kBoxShape ||
                              shape == kCylinderShape || (SCULPTS != 0 && shape == kPadShape));
}

// A distance, and the direction in which it grows. That need not have unit length.
struct Distance {
  float value;
  vec3 direction;
};

inline Distance MakeDistance(float value, vec3 direction) {
  Distance result;
  result.value = value;
  result.direction = direction;
  return result;
}

// As `first ? a : b`, in a form that C++ compilers turn into vector code.
inline vec3 Pick(bool first, vec3 a, vec3 b) {
  return vec3(first ? a.x : b.x, first ? a.y : b.y, first ? a.z : b.z);
}

inline Distance Pick(bool first, Distance a, Distance b) {
  return MakeDistance(first ? a.value : b.value, Pick(first, a.direction, b.direction));
}

inline float Dot(vec3 a, vec3 b) {
  precise float result = a.x * b.x + a.y * b.y + a.z * b.z;
  return result;
}

inline float Length(vec3 v) {
  precise float result = sqrt(Dot(v, v));
  return result;
}

inline vec3 Cross(vec3 a, vec3 b) {
  precise vec3 result = vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x);
  return result;
}

inline vec3 Rotate(vec3 axis, float w, vec3 v) {
  precise vec3 twice = Cross(axis, v) * 2.0f;
  precise vec3 result = v + twice * w + Cross(axis, twice);
  return result;
}

inline Distance SphereDistance(vec3 p, float radius) {
  precise float value = Length(p) - radius;
  return MakeDistance(value, p);
}

inline Distance BoxDistance(vec3 p, vec3 half_extents) {
  precise vec3 beyond = abs(p) - half_extents;
  float most = max(beyond.x, max(beyond.y, beyond.z));
  vec3 outside = max(beyond, vec3(0.0f));
  vec3 face = vec3(beyond.x == most ? 1.0f : 0.0f, beyond.y == most ? 1.0f : 0.0f,
                   beyond.z == most ? 1.0f : 0.0f);
  return MakeDistance(most > 0.0f ? Length(outside) : most,
                      (most > 0.0f ? outside : face) * sign(p));
}

// Seen from the side, an upright cylinder is a box. So one box serves three shapes: this one, and
// the ellipsoid, whose distance has no closed form and is kept from falling below its box's.
inline Distance SolidDistance(PieceShape shape, vec3 p, vec3 half_extents) {
  bool is_cylinder = kAnyBrush && shape == kCylinderShape;
  float across = Length(vec3(p.x, 0.0f, p.z));
  Distance box = BoxDistance(is_cylinder ? vec3(across, p.y, 0.0f) : p,
                             is_cylinder ? vec3(half_extents.x, half_extents.y, kFarAway) : half_extents);
  if (is_cylinder) {
    precise float outward = box.direction.x / max(across, 1e-9f);
    precise vec3 direction = vec3(p.x * outward, box.direction.y, p.z * outward);
    box.direction = direction;
  }
  if (!kAnyBrush || shape != kEllipsoidShape) return box;

  // The implicit function over the size of its gradient: exact on the surface, and good near it.
  precise vec3 scaled = p / half_extents;
  precise vec3 slope = scaled / half_extents;
  float level = Length(scaled);
  float least = min(half_extents.x, min(half_extents.y, half_extents.z));
  precise float value = (level - 1.0f) * max(level / max(Length(slope), 1e-18f), least);
  return MakeDistance(box.value > 0.0f ? max(value, box.value) : value, slope);
}

#if SCULPTS
#include "shaders/field/sculpt.glsl"
#endif

// The way from the point `t` of a curve to `p`, and the curve's direction there.
inline vec3 FromCurve(Piece piece, float t, vec3 p) {
  precise vec3 away = p - (vec3(piece.b) + (vec3(piece.c) + vec3(piece.d) * t) * t) * t;
  return away;
}

inline vec3 TangentAt(Piece piece, float t) {
  precise vec3 tangent = vec3(piece.b) + (vec3(piece.c) * 2.0f + vec3(piece.d) * (3.0f * t)) * t;
  return tangent;
}

inline float WithinStretch(Piece piece, float t) { return min(max(t, piece.c.w), piece.d.w); }

// One step of Newton's method, for the nearest point along the `counted` axes.
inline float NearerOnCurve(Piece piece, vec3 p, vec3 counted, float t) {
  vec3 away = FromCurve(piece, t, p);
  vec3 tangent = TangentAt(piece, t);
  precise vec3 bend = (vec3(piece.c) * 2.0f + vec3(piece.d) * (6.0f * t)) * counted;
  float speed = Dot(tangent * counted, tangent);
  precise float nearer =
      t + Dot(away * counted, tangent) / max(speed - Dot(away, bend), 0.25f * speed + 1e-12f);
  return WithinStretch(piece, nearer);
}

// Three such steps, from the nearest point of the chord. A road looks for the point that is nearest
// on the map, so that its top is level from side to side.
inline Distance CurveDistance(PieceShape shape, Piece piece, vec3 p) {
  bool is_road = shape != kTubeShape;
  vec3 counted = vec3(1.0f, is_road ? 0.0f : 1.0f, 1.0f);
  precise vec3 chord = (vec3(piece.b) + vec3(piece.c) + vec3(piece.d)) * counted;
  precise float t = Dot(p, chord) / max(Dot(chord, chord), 1e-12f);
  t = NearerOnCurve(piece, p, counted, WithinStretch(piece, t));
  t = NearerOnCurve(piece, p, counted, NearerOnCurve(piece, p, counted, t));
  vec3 away = FromCurve(piece, t, p);
  vec3 tangent = TangentAt(piece, t);
  Distance tube = SphereDistance(away, piece.a.w);
  if (!is_road) return tube;

  // Past an open end the next stretch takes over. A round end there would stick up as a ridge.
  bool at_end = t == piece.c.w || t == piece.d.w;
  precise float climb = at_end ? 0.0f : tangent.y / max(Dot(tangent * counted, tangent), 1e-12f);
  precise vec3 up = vec3(-tangent.x * climb, 1.0f, -tangent.z * climb);
  Distance road = Pick(away.y > tube.value, MakeDistance(away.y, up), tube);
#if SCULPTS
  if (shape == kLaneShape) {
    vec3 aside = vec3(away.x, 0.0f, away.z);
    road = BankDistance(piece, SphereDistance(aside, piece.a.w), MakeDistance(away.y, up));
  }
#endif
  return Pick(at_end && t != 0.0f && t != 1.0f, MakeDistance(kFarAway, away), road);
}

inline vec3 OffsetFrom(Piece piece, Position position) {
  precise vec3 p = (vec3(position.cell - piece.anchor) - vec3(piece.a)) +
                   vec3(position.frac) * (1.0f / 65536.0f);
  return p;
}

// `shape` is the piece's own, and `p` an offset from it.
inline Distance ShapeDistance(PieceShape shape, Piece piece, vec3 p) {
#ifdef __cplusplus
  // The shapes that have a distance below. A GLSL switch would become a loop, which is slow.
  switch (shape) {
    case kSphereShape: case kTubeShape: case kRoadShape:
    case kBoxShape: case kEllipsoidShape: case kCylinderShape:
    case kPadShape: case kLaneShape: case kGridShape: case kSmoothedShape:
      break;
  }
#endif
  if (shape == kSphereShape) return SphereDistance(p, piece.a.w);
  if (kAnyBrush && IsCurve(shape)) return CurveDistance(shape, piece, p);
#if SCULPTS
  if (HasGrid(shape)) return GridDistance(piece, p);
#endif
  vec3 own = Rotate(vec3(piece.c), piece.c.w, p);
  Distance result = SolidDistance(shape, own, vec3(piece.b));
#if SCULPTS
  if (shape == kPadShape) result = PadDistance(piece, own);
#endif
  result.direction = Rotate(-vec3(piece.c), piece.c.w, result.direction);
  return result;
}

inline Distance UnfencedDistance(Piece piece, Position position) {
  return ShapeDistance(ShapeOf(piece), piece, OffsetFrom(piece, position));
}

// Along each axis: -1 if the point is below the piece's fence, 1 if it is above, and otherwise 0.
// It counts in whole numbers, so that two fences that share a side leave no gap.
inline ivec3 SideOfFence(Piece piece, Position position) {
  if (!IsFenced(piece)) return ivec3(0);
  ivec3 at = min(max(position.cell - piece.anchor, -(1 << 22)), 1 << 22) * 256 + (position.frac >> 8);
  return sign(max(at - ivec3(piece.high) + 1, 0)) + sign(min(at - ivec3(piece.low), 0));
}

inline Distance PieceDistance(Piece piece, Position position) {
  Distance result = UnfencedDistance(piece, position);
  if (SideOfFence(piece, position) != ivec3(0)) result.value = kFarAway;
  return result;
}
