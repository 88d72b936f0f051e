// From a crossing to its vertex: the normal, the room that a seam needs, and the packing.

// The two points nearest to the crossing `t` whose signs the bisection saw, in 512ths of the edge.
inline int EndOfCrossing(int t, bool is_high) {
  return is_high ? (t == 255 ? 512 : 2 * t + 1) : max(2 * t - 1, 0);
}

// Differences over a whole cell filter out detail that the mesh cannot show. But they also round
// off the field's own creases, which dual contouring is there to keep, at least close by.
inline int StepOfDifferences(bool keeps_creases) {
  return keeps_creases ? kStepsPerCell / 64 : kStepsPerCell / 2;
}

// Safe for a vector of any size, and for one that is zero or not finite.
inline vec3 Normalized(vec3 v, vec3 fallback) {
  float largest = max(abs(v.x), max(abs(v.y), abs(v.z)));
  precise vec3 scaled = v / largest;
  float size = Length(scaled);
  precise vec3 unit = scaled / size;
  return Pick(largest > 1e-36f && largest < 1e36f && !isnan(size), unit, fallback);
}

// Differences taken across a thin sheet can point into it. This is for a normal that does.
inline vec3 Facing(vec3 normal, vec3 outward) {
  return Normalized(normal - outward * Dot(normal, outward), outward);
}

// Differences across a concave crease fit neither face. They would draw a cell that only borders on
// the crease onto it, where its vertex folds over its neighbour's. So there, six more rounds look to
// each side, for the face that the edge meets most squarely.
//
// Second differences below this share of the first ones may mean a concave crease.
const float kCreaseBend = -0.15f;
// Beside a crease they fall to less than this share of that. On a tight curve they do not.
const float kFaceBend = 0.02f;
// Faces that differ by less than this, about 15 degrees, may be one face and the field's rounding.
const float kFacesCosine = 0.965f;
// How far aside, in steps of the differences, the faces of a crease are looked for.
const int kStepsAside = 4;

inline bool MayBeCrease(vec3 differences, float bend) {
  return bend < kCreaseBend * Dot(differences, Normalized(differences, vec3(0.0f)));
}

struct Crease {
  float bend;
  float squarest;
  vec3 face;       // The differences of the squarest.
  vec3 last_face;  // The normal of the round before, if that was flat.
  bool is_sure;
};

inline Crease StartCrease(float bend) {
  Crease c;
  c.bend = -bend;
  c.squarest = 0.0f;
  c.face = vec3(0.0f);
  c.last_face = vec3(0.0f);
  c.is_sure = false;
  return c;
}

// `is_opposite` if this round looks the opposite way to the one before.
inline Crease LookAside(Crease c, bool is_opposite, vec3 differences, float bend, vec3 outward) {
  vec3 normal = Normalized(differences, vec3(0.0f));
  bool is_flat = abs(bend) < kFaceBend * c.bend;
  c.is_sure = c.is_sure || (is_flat && is_opposite && c.last_face != vec3(0.0f) &&
                            Dot(normal, c.last_face) < kFacesCosine);
  c.last_face = is_flat ? normal : vec3(0.0f);
  if (is_flat && Dot(normal, outward) > c.squarest) {
    c.squarest = Dot(normal, outward);
    c.face = differences;
  }
  return c;
}

inline vec3 FaceOf(Crease c, vec3 differences) {
  return c.is_sure && c.squarest > 0.0f ? c.face : differences;
}

// Makes room for transition cells: squeezes the layer of cells along each transition face away from
// it, sliding vertices along the surface. Those on any other face are shared with a neighbour, and stay.
inline ivec3 MakeRoom(ivec3 position, vec3 normal, uint seams) {
  ivec3 from_high = kStepsPerChunk - position;
  ivec3 low_seam = ivec3(seams & 1u, seams >> 2 & 1u, seams >> 4 & 1u);
  ivec3 high_seam = ivec3(seams >> 1 & 1u, seams >> 3 & 1u, seams >> 5 & 1u);
  ivec3 depth = low_seam * max(kStepsPerCell - position, 0) -
                high_seam * max(kStepsPerCell - from_high, 0);
  ivec3 from_shared = min(position + low_seam, from_high + high_seam);
  if (depth == ivec3(0) || min(from_shared.x, min(from_shared.y, from_shared.z)) == 0) return position;
  precise vec3 push = vec3(depth) * 0.5f;
  precise vec3 slide = push - normal * Dot(push, normal);
  // Cutting the slide short, rather than clamping it, keeps the vertex on the surface.
  precise vec3 room = 0.5f * vec3(slide.x < 0.0f ? position.x : from_high.x,
                                  slide.y < 0.0f ? position.y : from_high.y,
                                  slide.z < 0.0f ? position.z : from_high.z);
  precise vec3 share = room / max(abs(slide), 1e-3f);
  precise vec3 moved = slide * min(min(share.x, share.y), min(share.z, 1.0f));
  return position + ivec3(moved);
}

// A vertex is three words, laid out as MeshVertex in server/mesh/chunk_mesh.h. The last is its
// material. The normal is octahedral, with +y at the centre, where most of a terrain's normals are.
inline uint PackNormalPart(float own, float other, bool is_down) {
  precise float folded = (1.0f - abs(other)) * (own < 0.0f ? -1.0f : 1.0f);
  precise float scaled = (is_down ? folded : own) * 127.0f + 0.5f;
  return uint(int(floor(scaled))) & 0xFFu;
}

inline uint FirstWord(ivec3 position) { return (uint(position.x) & 0xFFFFu) | uint(position.y) << 16; }

inline uint SecondWord(ivec3 position, vec3 n) {
  precise vec2 p = vec2(n.x, n.z) / (abs(n.x) + abs(n.y) + abs(n.z));
  return (uint(position.z) & 0xFFFFu) | PackNormalPart(p.x, p.y, n.y < 0.0f) << 16 |
         PackNormalPart(p.y, p.x, n.y < 0.0f) << 24;
}

inline ivec3 UnpackPosition(uint first, uint second) {
  return ivec3(int(first << 16) >> 16, int(first) >> 16, int(second << 16) >> 16);
}

inline float Unfolded(float part, float y) {
  float fold = min(y, 0.0f);
  precise float result = part + (part > 0.0f ? fold : (part < 0.0f ? -fold : 0.0f));
  return result;
}

inline vec3 UnpackNormal(uint second) {
  precise vec2 p = vec2(int(second << 8) >> 24, int(second) >> 24) * (1.0f / 127.0f);
  precise float y = 1.0f - abs(p.x) - abs(p.y);
  precise vec3 way = vec3(Unfolded(p.x, y), y, Unfolded(p.y, y));
  precise vec3 unit = way * (1.0f / Length(way));
  return unit;
}
