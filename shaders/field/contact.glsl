// Where surfaces touch. Zero is air, so the field alone would leave a sheet of air between two solids
// that share a face, and rounding can leave a film of rock between two digs. Values cannot tell such
// a face from a true one, but directions can.
//
// The surfaces that pass through a point are taken as planes, and those that coincide as one plane.
// The planes cut the space around the point into sectors, on which brushes act exactly, a bit for
// each. If two surfaces met face to face, the sectors decide the point. Otherwise the field does.
//
// That is slow, so callers first count the surfaces through a point, and come here if there are two.

// The world's field need not be a distance. Only below this is its slope looked at.
const float kFieldNearZero = 1.0f / 64.0f;
// Either side of a point, in 1/65536 cell, for that slope.
const int kSlopeStep = 1024;
// The sine of the widest angle between surfaces that coincide.
const float kParallel = 0.01f;

const int kMaxPlanes = 4;
const uint kAllSectors = 0xFFFFu;

// The count of surfaces through a point, before any brush.
inline float CountSurfaces(float field) { return abs(field) <= kFieldNearZero ? 1.0f : 0.0f; }

// The count after one more piece, at distance `d`. One that holds the point buries the others, and
// a restore may bring the world's own back.
inline float CountSurfaces(float count, float d, Piece piece) {
  float touching = TouchingDistance(piece);
  if (!AddsOrSubtracts(piece) || d > touching) return Restores(piece, d) ? 1.0f : count;
  return d < -touching ? 0.0f : count + 1.0f;
}

// What is known of one point, as pieces are applied one by one.
struct Contact {
  // xyz: the unit normal, towards the air of the first surface there, or zero while the plane is
  // unused. w: the point's distance from that surface.
  vec4 planes[kMaxPlanes];
  uint solid;     // A bit for each sector.
  bool touches;   // Two surfaces have met face to face.
  bool lost;      // There was a surface that the planes do not describe.
  float field;    // As ApplyBrush gives it.
  float nearest;  // Of the pieces of this brush so far.
};

// The sectors on the side of a plane to which its normal points.
inline uint SectorsAbove(int plane) {
  return plane == 0 ? 0xAAAAu : (plane == 1 ? 0xCCCCu : (plane == 2 ? 0xF0F0u : 0xFF00u));
}

inline vec3 UnitOrZero(vec3 v) {
  precise vec3 result = v / max(Length(v), 1e-18f);
  return result;
}

inline Contact Buried(Contact c, bool solid) {
  for (int i = 0; i < kMaxPlanes; ++i) c.planes[i] = vec4(0.0f);
  c.solid = solid ? kAllSectors : 0u;
  c.touches = false;
  c.lost = false;
  return c;
}

// Where to sample the world's field for its slope.
inline Position SlopeSample(Position position, int i) {
  ivec3 frac = position.frac + SlopeDirection(i) * kSlopeStep;
  position.cell += frac >> 16;
  position.frac = frac & 65535;
  return position;
}

// `differences` is the sum of those samples, in cells, each times its direction.
inline Contact ContactWithField(float field, vec3 differences) {
  Contact c;
  c.field = field;
  c.nearest = kFarAway;
  for (int i = 0; i < kMaxPlanes; ++i) c.planes[i] = vec4(0.0f);
  c.solid = field < 0.0f ? kAllSectors : 0u;
  c.touches = false;
  c.lost = false;
  precise float reach = Length(differences) * (kTouching * 32768.0f / float(kSlopeStep));
  if (abs(field) <= kFieldNearZero && abs(field) < reach && reach < kFarAway) {
    c.planes[0] = vec4(UnitOrZero(differences), field);
    c.solid = kAllSectors & ~SectorsAbove(0);
  }
  return c;
}

// The faces of a piece that are nearest to a point: three of a box, two of a cylinder, else one.
struct Faces {
  vec3 beyond;      // How far outside each the point is.
  vec3 normals[3];  // Outward.
};

// `whole` is the piece's own distance from `position`.
inline Faces FacesOf(Piece piece, Position position, Distance whole) {
  Faces faces;
  vec3 p = Rotate(vec3(piece.c), piece.c.w, OffsetFrom(piece, position));
  bool is_cylinder = kAnyBrush && ShapeOf(piece) == kCylinderShape;
  precise vec3 of_box = abs(p) - vec3(piece.b);
  precise float of_barrel = Length(vec3(p.x, 0.0f, p.z)) - piece.b.x;
  faces.beyond = is_cylinder ? vec3(of_barrel, of_box.y, -kFarAway) : of_box;
  faces.normals[0] = is_cylinder ? UnitOrZero(vec3(p.x, 0.0f, p.z))
                                 : vec3(p.x < 0.0f ? -1.0f : 1.0f, 0.0f, 0.0f);
  faces.normals[1] = vec3(0.0f, p.y < 0.0f ? -1.0f : 1.0f, 0.0f);
  faces.normals[2] = vec3(0.0f, 0.0f, p.z < 0.0f ? -1.0f : 1.0f);
  for (int i = 0; i < 3; ++i) faces.normals[i] = Rotate(-vec3(piece.c), piece.c.w, faces.normals[i]);
  if (!is_cylinder && ShapeOf(piece) != kBoxShape) {
    faces.beyond = vec3(whole.value, -kFarAway, -kFarAway);
    faces.normals[0] = UnitOrZero(whole.direction);
  }
  return faces;
}

// Adds or subtracts a piece whose surface passes through the point.
inline Contact CutSectors(Contact c, Piece piece, Faces faces) {
  bool adds = OpOf(piece) == kAddOp;
  uint inside = kAllSectors;
  for (int face = 0; face < 3; ++face) {
    bool placed = faces.beyond[face] < -TouchingDistance(piece);
    vec4 surface = vec4(faces.normals[face], faces.beyond[face]) * (adds ? 1.0f : -1.0f);
    for (int i = 0; i < kMaxPlanes; ++i) {
      if (!placed && vec3(c.planes[i]) == vec3(0.0f)) c.planes[i] = surface;
      vec3 normal = vec3(c.planes[i]);
      vec3 across = Cross(normal, vec3(surface));
      if (!placed && Dot(across, across) < kParallel * kParallel) {
        bool opposes = Dot(normal, vec3(surface)) < 0.0f;
        inside &= opposes == adds ? SectorsAbove(i) : ~SectorsAbove(i);
        c.touches = c.touches || opposes;
        placed = true;
      }
    }
    c.lost = c.lost || !placed;
  }
  c.solid = adds ? c.solid | inside : c.solid & ~inside;
  return c;
}

// `own` is what was known before any brush.
inline Contact ApplyPiece(Contact c, Piece piece, Position position, bool ends_brush, Contact own) {
  if (OpOf(piece) == kPaintOp) return c;
  bool adds = OpOf(piece) == kAddOp;
  uint filled = adds ? kAllSectors : 0u;
  float touching = TouchingDistance(piece);
  Distance d = PieceDistance(piece, position);
  if (Restores(piece, d.value)) return own;
  if (SCULPTS != 0 && OpOf(piece) == kRestoreOp) return c;
  if (abs(d.value) <= touching && (c.solid != filled || c.lost)) {
    c = CutSectors(c, piece, FacesOf(piece, position, d));
  }
  bool buries = d.value < -touching;
  c.nearest = min(c.nearest, d.value);
  if (ends_brush) {
    // A fillet can hold the point, or pass through it, where the brush's own shape does not.
    float side = adds ? 1.0f : -1.0f;
    bool blends = BlendOf(piece) > 0.0f && max(side * c.field, c.nearest) < BlendOf(piece);
    c.field = ApplyBrush(c.field, c.nearest, piece, 0.0f);
    c.nearest = kFarAway;
    buries = buries || (blends && side * c.field < -kTouching);
    c.lost = c.lost || (blends && abs(c.field) <= kTouching && c.solid == (kAllSectors ^ filled));
  }
  return buries ? Buried(c, adds) : c;
}

inline bool SectorsDecide(Contact c) { return c.touches && !c.lost; }

// A point that is exactly on a plane is in the sectors on both sides, and solid only if all are.
inline bool IsSolid(Contact c) {
  uint around = kAllSectors;
  for (int i = 0; i < kMaxPlanes; ++i) {
    if (c.planes[i].w != 0.0f) around &= c.planes[i].w > 0.0f ? SectorsAbove(i) : ~SectorsAbove(i);
  }
  return SectorsDecide(c) ? (around & ~c.solid) == 0u : c.field < 0.0f;
}

// Whether the point is on a joint: a face that two solids share, or two hollows.
inline bool IsOnJoint(Contact c) { return SectorsDecide(c) && (c.solid == 0u || IsSolid(c)); }

// AddPiece, for a crossing that may lie in a joint. If it does, `along` is the unit vector that leads
// through the surface, and otherwise zero. The faces of the joint run that way and are no surface,
// so they are moved aside. `field` is that at the solid point, before this brush.
inline Straddle AddPieceAtJoint(Straddle s, Piece piece, Position solid, Position air, vec3 along,
                                float field) {
  bool may_join = along != vec3(0.0f) && AddsOrSubtracts(piece) && BlendOf(piece) == 0.0f;
  bool is_cylinder = kAnyBrush && ShapeOf(piece) == kCylinderShape;
  bool has_edges = is_cylinder || ShapeOf(piece) == kBoxShape;
  float touching = TouchingDistance(piece);
  Faces faces = FacesOf(piece, solid, MakeDistance(kFarAway, vec3(0.0f)));
  bool joins = false;
  for (int i = 0; i < 3; ++i) {
    if (may_join && abs(faces.beyond[i]) <= touching &&
        abs(Dot(faces.normals[i], along)) < kParallel) {
      piece.b[i] += 1.0f;
      joins = true;
    }
  }
  Straddle own = AddPiece(NoStraddle(), piece, solid, air);
  vec3 direction = own.solid.direction;
  precise float climb = Dot(direction, along) * Dot(direction, along);
  if (may_join && !has_edges && abs(own.solid.value) <= touching &&
      climb < kParallel * kParallel * Dot(direction, direction)) {
    own.solid.value = -1.0f;
    own.air = -1.0f;
    joins = true;
  }
  // A piece that only lies alongside leaves what is solid already as it is.
  bool is_alongside = joins && own.solid.value < 0.0f && own.air < 0.0f;
  if (is_alongside && (field < 0.0f || OpOf(piece) == kSubtractOp)) return s;
  if (own.solid.value < s.solid.value) s.solid = own.solid;
  s.air = min(s.air, own.air);
  return s;
}
