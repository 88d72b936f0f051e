// The shapes behind levelling, stamps and smoothing. A part of shapes.glsl.

// A pad or a lane is a flat top with banks. One that adds is the heap below the top, and one that
// subtracts is its mirror image above. The tag has the slope in half degrees, in bits 16-23, and the
// heap's height in cells above those.
inline float BankOf(Piece piece) { return float((piece.tag >> 16) & 255u) / 720.0f; }  // In turns.
inline float ReachOf(Piece piece) { return float(piece.tag >> 24); }
inline float SideOf(Piece piece) { return OpOf(piece) == kAddOp ? 1.0f : -1.0f; }

// From how far a point is `beside` the top's edge, and `above` its plane.
inline Distance BankDistance(Piece piece, Distance beside, Distance above) {
  float sine = SinTurns(BankOf(piece));
  float cosine = SinTurns(0.25f - BankOf(piece));
  precise float over = above.value * SideOf(piece);
  precise vec3 upward = above.direction * SideOf(piece);
  precise float under = -over - ReachOf(piece);
  precise float bank = beside.value * sine + over * cosine;
  precise vec3 outward = beside.direction * (sine / max(Length(beside.direction), 1e-18f));
  precise vec3 slope = outward + upward * cosine;
  // Past the foot, the planes alone would give less than the distance to the bounds.
  precise float past = beside.value - ReachOf(piece) * cosine / sine;
  float flat_faces = max(over, under);
  float value = max(bank, flat_faces);
  if (past > 0.0f) value = max(value, Length(vec3(past, max(flat_faces, 0.0f), 0.0f)));
  return MakeDistance(value, Pick(bank > flat_faces, slope, Pick(over > under, upward, -upward)));
}

// The top is a rectangle, of half extents b.x and b.z, grown by the radius.
inline Distance PadDistance(Piece piece, vec3 p) {
  Distance beside = BoxDistance(vec3(p.x, 0.0f, p.z), vec3(piece.b.x, kFarAway, piece.b.z));
  precise float value = beside.value - piece.a.w;
  return BankDistance(piece, MakeDistance(value, beside.direction),
                      MakeDistance(p.y, vec3(0.0f, 1.0f, 0.0f)));
}

// A grid fills the piece's box, with d.x between its points. d.y is 1 if materials follow its
// distances, and d.zw say where they are. A smoothed grid is never rotated. It acts within a ball,
// whose centre is c.xyz from the box's.
inline bool HasGrid(PieceShape shape) { return shape == kGridShape || shape == kSmoothedShape; }

const float kGridUnit = 1.0f / 64.0f;  // Of a distance, in spacings.
// A grid's solid may stand this far out of its box, so that it overlaps what a paste has left there.
const float kGridOverlap = 1.0f / 32.0f;
// In this many spacings inside its ball, a smoothed grid gives way to what was there.
const float kSmoothedRim = 2.0f;

#ifdef __cplusplus
inline int GridValue(const Piece& piece, int index) {
  return std::bit_cast<const std::int16_t*>(std::array{piece.d.z, piece.d.w})[index];
}
#else
layout(binding = kGridsUnit) uniform usamplerBuffer grids;

int GridValue(Piece piece, int index) {
  int at = int(piece.d.z) + int(piece.d.w) * kGridsPage + (index >> 3);
  ivec4 item = ivec4(texelFetch(grids, at));
  ivec2 pair = (index & 4) != 0 ? item.zw : item.xy;
  int word = (index & 2) != 0 ? pair.y : pair.x;
  return ((index & 1) != 0 ? word : word << 16) >> 16;
}
#endif

// Where a point is in a grid.
struct GridPlace {
  vec3 own;     // In the box's axes, from its centre.
  ivec3 size;   // In points.
  vec3 inside;  // The nearest place in the box, in spacings from the first point.
};

inline vec3 NearestInGrid(GridPlace place, vec3 at) {
  return min(max(at, vec3(0.0f)), vec3(place.size - 1));
}

inline GridPlace PlaceInGrid(Piece piece, vec3 p) {
  GridPlace place;
  place.own = ShapeOf(piece) == kSmoothedShape ? p : Rotate(vec3(piece.c), piece.c.w, p);
  precise vec3 half_size = vec3(piece.b) / piece.d.x;
  place.size = ivec3(half_size * 2.0f + 1.5f);
  precise vec3 at = place.own / piece.d.x + vec3(place.size - 1) * 0.5f;
  place.inside = NearestInGrid(place, at);
  return place;
}

// Trilinear, in cells. The direction is in the box's axes.
inline Distance SampleGrid(Piece piece, ivec3 size, vec3 at) {
  ivec3 low = min(ivec3(at), size - 2);
  precise vec3 t = at - vec3(low);
  int first = low.x + size.x * (low.y + size.y * low.z);
  int layer = size.x * size.y;
  vec4 near = vec4(GridValue(piece, first), GridValue(piece, first + 1),
                   GridValue(piece, first + size.x), GridValue(piece, first + size.x + 1));
  first += layer;
  vec4 far = vec4(GridValue(piece, first), GridValue(piece, first + 1),
                  GridValue(piece, first + size.x), GridValue(piece, first + size.x + 1));
  precise vec4 along = far - near;
  precise vec4 face = near + along * t.z;
  precise float lower = face.x + (face.y - face.x) * t.x;
  precise float upper = face.z + (face.w - face.z) * t.x;
  precise float value = (lower + (upper - lower) * t.y) * (kGridUnit * piece.d.x);
  precise vec3 slope = vec3((face.y - face.x) * (1.0f - t.y) + (face.w - face.z) * t.y, upper - lower,
                            (along.x + (along.y - along.x) * t.x) * (1.0f - t.y) +
                                (along.z + (along.w - along.z) * t.x) * t.y);
  return MakeDistance(value, slope);
}

inline float FromBall(Piece piece, vec3 p) {
  precise vec3 from_center = p - vec3(piece.c);
  return SphereDistance(from_center, piece.a.w).value;
}

// `grid` is what the grid has at the nearest place in its box.
//
// Smoothing is a piece that subtracts the grid's air, and one that adds its solid. Towards the rim
// both draw back from the grid's surface, and so leave the old one wherever it is near enough.
inline Distance DistanceGivenGrid(Piece piece, vec3 p, GridPlace place, Distance grid) {
  Distance box = BoxDistance(place.own, vec3(piece.b));
  float outside = max(box.value, 0.0f);
  if (ShapeOf(piece) == kSmoothedShape) {
    float ball = FromBall(piece, p);
    precise float value = SideOf(piece) * (grid.value + (grid.value < 0.0f ? -outside : outside)) +
                          max(ball + kSmoothedRim * piece.d.x, 0.0f);
    precise vec3 direction = value < ball ? p - vec3(piece.c) : grid.direction * SideOf(piece);
    return MakeDistance(max(value, ball), direction);
  }
  precise float value = grid.value + (grid.value < 0.0f ? 0.0f : outside);
  precise float of_box = box.value - kGridOverlap;
  vec3 direction = of_box > value || outside > 1.0f ? box.direction : grid.direction;
  return MakeDistance(max(value, of_box), Rotate(-vec3(piece.c), piece.c.w, direction));
}

inline Distance GridDistance(Piece piece, vec3 p) {
  GridPlace place = PlaceInGrid(piece, p);
  return DistanceGivenGrid(piece, p, place, SampleGrid(piece, place.size, place.inside));
}

// The same value, with a direction from differences, which does not show the grid's cells.
inline Distance ShadedGridDistance(Piece piece, vec3 p) {
  GridPlace place = PlaceInGrid(piece, p);
  float value = 0.0f;
  precise vec3 slope = vec3(0.0f);
  // The bound is always 7. It keeps the compiler from pasting the body in again and again.
  for (int i = 0; i < (place.size.x > 0 ? 7 : 0); ++i) {
    vec3 way = vec3(ivec3(i >> 1 == 0, i >> 1 == 1, i >> 1 == 2) * ((i & 1) * 2 - 1));
    precise vec3 aside = place.inside + way * 0.5f;
    value = SampleGrid(piece, place.size, NearestInGrid(place, aside)).value;
    slope += way * value;
  }
  return DistanceGivenGrid(piece, p, place, MakeDistance(value, slope));
}

// That of the nearest point of the grid, or 0.
inline uint GridMaterial(Piece piece, vec3 p) {
  GridPlace place = PlaceInGrid(piece, p);
  ivec3 nearest = ivec3(place.inside + 0.5f);
  int index = nearest.x + place.size.x * (nearest.y + place.size.y * (nearest.z + place.size.z));
  return piece.d.y != 0.0f ? uint(GridValue(piece, index)) : 0u;
}
