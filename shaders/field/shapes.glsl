// The shapes of brushes, and how a brush changes the field. Lengths are in level-0 cells.
//
// Outside its bounding box, a shape's distance is never less than the distance to that box.
// Culling rests on that.

const uint kSphereShape = 0u;
const uint kBoxShape = 1u;

const uint kAddOp = 0u;
const uint kSubtractOp = 1u;

// A simple shape: a whole brush, or one stretch of a long one. 80 bytes in both languages.
struct Piece {
  ivec3 anchor;  // A lattice point nearby. The floats below are relative to it.
  uint tag;      // Bits 0-3 the shape, 4-7 the operation.
  vec4 a;        // xyz: the centre. w: the radius.
  vec4 b;        // xyz: half extents. w: the blend.
  vec4 c;        // The rotation from the world's axes to the shape's.
  vec4 d;
};

inline uint ShapeOf(Piece piece) { return piece.tag & 15u; }
inline uint OpOf(Piece piece) { return (piece.tag >> 4) & 15u; }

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

inline Distance PieceDistance(Piece piece, Position position) {
  precise vec3 p = (vec3(position.cell - piece.anchor) - vec3(piece.a)) +
                   vec3(position.frac) * (1.0f / 65536.0f);
  if (ShapeOf(piece) == kSphereShape) return SphereDistance(p, piece.a.w);
  Distance result = BoxDistance(Rotate(vec3(piece.c), piece.c.w, p), vec3(piece.b));
  result.direction = Rotate(-vec3(piece.c), piece.c.w, result.direction);
  return result;
}

// The field after a brush at distance `d`.
inline float ApplyBrush(float field, float d, uint op) {
  return op == kAddOp ? min(field, d) : max(field, -d);
}

// The field on both sides of the surface, a hair apart, as brushes are applied one by one.
struct Crossing {
  float solid;  // At the point that ends up solid.
  float air;    // At the point that ends up in the air.
  vec3 normal;
};

// The normal belongs to the last shape whose own surface passes between the two points. Picking
// the smallest value instead would be wrong wherever fields differ in scale.
inline Crossing ApplyBrushAcross(Crossing c, Distance at_solid, float at_air, uint op) {
  float side = op == kAddOp ? 1.0f : -1.0f;
  if (side * at_solid.value < 0.0f && !(side * at_air < 0.0f)) c.normal = at_solid.direction * side;
  c.solid = ApplyBrush(c.solid, at_solid.value, op);
  c.air = ApplyBrush(c.air, at_air, op);
  return c;
}
