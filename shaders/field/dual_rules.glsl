// Where the dual meshers put a cell's vertex, and which way they split a quad.
//
// Dual contouring (Ju et al., 2002) minimises the sum of squared distances to the tangent planes at a
// cell's crossings. Points are relative to the cell's centre, in cells.

// A matrix of 3 x 3, by its columns.
struct Columns {
  vec3 x;
  vec3 y;
  vec3 z;
};

inline Columns MakeColumns(vec3 x, vec3 y, vec3 z) {
  Columns m;
  m.x = x;
  m.y = y;
  m.z = z;
  return m;
}

// The transpose of `m`, times `v`.
inline vec3 Times(Columns m, vec3 v) { return vec3(Dot(m.x, v), Dot(m.y, v), Dot(m.z, v)); }

// Over a cell's crossings.
struct CellSums {
  Columns planes;  // Of n n^T.
  vec3 pull;       // Of n (n . p).
  vec3 points;
  vec3 normals;
};

inline CellSums NoCrossings() {
  CellSums s;
  s.planes = MakeColumns(vec3(0.0f), vec3(0.0f), vec3(0.0f));
  s.pull = s.points = s.normals = vec3(0.0f);
  return s;
}

inline vec3 Sum(vec3 a, vec3 b, float times) {
  precise vec3 result = a + b * times;
  return result;
}

inline CellSums AddCrossing(CellSums s, vec3 point, vec3 n) {
  s.planes = MakeColumns(Sum(s.planes.x, n, n.x), Sum(s.planes.y, n, n.y), Sum(s.planes.z, n, n.z));
  s.pull = Sum(s.pull, n, Dot(n, point));
  s.points = Sum(s.points, point, 1.0f);
  s.normals = Sum(s.normals, n, 1.0f);
  return s;
}

inline vec3 MeanOf(CellSums s, float count) {
  precise vec3 mean = s.points / max(count, 1.0f);
  return mean;
}

inline bool IsOnCrease(CellSums s, float count) { return Length(s.normals) < 0.92f * count; }

// The sum of squared distances at `p`, less a constant.
inline float ErrorAt(CellSums s, vec3 p) {
  precise float error = Dot(p, Times(s.planes, p)) - 2.0f * Dot(p, s.pull);
  return error;
}

// A symmetric matrix on its way to being diagonal. off.x joins axes 0 and 1, off.y 1 and 2, and
// off.z 2 and 0.
struct Jacobi {
  vec3 values;
  vec3 off;
  Columns axes;
};

// One rotation, in the plane of the first two axes, which are then moved to the back.
inline Jacobi RotateAndCycle(Jacobi j) {
  precise float gap = j.values.y - j.values.x;
  float root = max(Length(vec3(gap, 2.0f * j.off.x, 0.0f)), 1e-12f);
  precise float t = 2.0f * j.off.x / (gap + (gap < 0.0f ? -root : root));
  precise float c = 1.0f / sqrt(1.0f + t * t);
  precise float s = t * c;
  precise vec3 values = vec3(j.values.y + t * j.off.x, j.values.z, j.values.x - t * j.off.x);
  precise vec3 off = vec3(s * j.off.z + c * j.off.y, c * j.off.z - s * j.off.y, 0.0f);
  precise vec3 first = s * j.axes.x + c * j.axes.y;
  precise vec3 last = c * j.axes.x - s * j.axes.y;
  j.values = values;
  j.off = off;
  // One by one, or glslang follows `precise` round them for ever. A new struct is not vectorised.
  j.axes.x = first;
  j.axes.y = j.axes.z;
  j.axes.z = last;
  return j;
}

// `v`, negated where `way` is negative.
inline vec3 Along(vec3 way, vec3 v) {
  return vec3(way.x < 0.0f ? -v.x : v.x, way.y < 0.0f ? -v.y : v.y, way.z < 0.0f ? -v.z : v.z);
}

// The minimum nearest to `start`. Directions that the planes hardly constrain are left alone, which
// keeps the solution steady on flat ground. Along a crease, it slides into the cell if it can.
inline vec3 LeastErrorFrom(CellSums s, vec3 start) {
  Jacobi j;
  j.values = vec3(s.planes.x.x, s.planes.y.y, s.planes.z.z);
  j.off = vec3(s.planes.x.y, s.planes.y.z, s.planes.z.x);
  j.axes = MakeColumns(vec3(1.0f, 0.0f, 0.0f), vec3(0.0f, 1.0f, 0.0f), vec3(0.0f, 0.0f, 1.0f));
  j = RotateAndCycle(RotateAndCycle(RotateAndCycle(j)));
  j = RotateAndCycle(RotateAndCycle(RotateAndCycle(j)));

  float weak = 0.02f * max(j.values.x, max(j.values.y, j.values.z));
  vec3 firm = vec3(j.values.x > weak ? 1.0f : 0.0f, j.values.y > weak ? 1.0f : 0.0f,
                   j.values.z > weak ? 1.0f : 0.0f);
  precise vec3 slope = s.pull - Times(s.planes, start);
  precise vec3 along = firm * (Times(j.axes, slope) / max(j.values, 1e-12f));
  precise vec3 point = start + j.axes.x * along.x + j.axes.y * along.y + j.axes.z * along.z;

  vec3 crease = Pick(firm.x == 0.0f, j.axes.x, Pick(firm.y == 0.0f, j.axes.y, j.axes.z));
  precise vec3 reach = 1.0f / max(abs(crease), 1e-6f);
  precise vec3 middle = -point * Along(crease, reach);
  precise vec3 enter = middle - 0.5f * reach;
  precise vec3 leave = middle + 0.5f * reach;
  float first = max(enter.x, max(enter.y, enter.z));
  float last = min(leave.x, min(leave.y, leave.z));
  precise vec3 inside = point + crease * min(max(0.0f, first), last);
  return Pick(firm.x + firm.y + firm.z == 2.0f && first <= last, inside, point);
}

inline bool IsOutsideCell(vec3 p) { return !(max(abs(p.x), max(abs(p.y), abs(p.z))) <= 0.501f); }

// Where the way from `from`, in the cell, towards `to` leaves the cell, or `to` if it does not.
inline vec3 TowardsWithinCell(vec3 from, vec3 to) {
  precise vec3 way = to - from;
  precise vec3 share = (0.5f - Along(way, from) + 1e-3f) / max(abs(way), 1e-6f);
  precise vec3 result = from + way * min(min(share.x, share.y), min(share.z, 1.0f));
  return result;
}

// In vertex steps from the centre of a cell that is `spacing` of them across.
inline ivec3 StepsFromCenter(vec3 place, int spacing) {
  precise vec3 scaled = place * 256.0f + 0.5f;
  return min(max(ivec3(floor(scaled.x), floor(scaled.y), floor(scaled.z)), -127), 127) * (spacing / 256);
}

// The bit of a chunk's seams for the chunk that holds a cell.
inline uint NeighbourBit(ivec3 cell) {
  ivec3 way = (cell >> 5) + 1;
  return 1u << (way.x + 3 * way.y + 9 * way.z);
}

// The four cells around the edge that leaves `point` along `axis`.
inline ivec3 CellAround(ivec3 point, int axis, int i) {
  return point - ivec3(axis == 2, axis == 0, axis == 1) * int(i == 1 || i == 2) -
         ivec3(axis == 1, axis == 2, axis == 0) * int(i >= 2);
}

// An edge on a chunk's border belongs to the finest of the chunks around it, and among equals to the
// first in that order.
inline bool OwnsEdge(ivec3 point, int axis, uint coarser, uint finer) {
  uint first_equal = 0u;
  uint around = 0u;
  for (int i = 0; i < 4; ++i) {
    uint bit = NeighbourBit(CellAround(point, axis, i));
    if (first_equal == 0u && (coarser & bit) == 0u) first_equal = bit;
    around |= bit;
  }
  return first_equal == NeighbourBit(ivec3(0)) && (around & finer) == 0u;
}

// 1 or 0. Three vertices along a crease are nearly in a line, and rounding turns their triangle any way.
inline int TiltedSlivers(vec3 a, vec3 b, vec3 c, vec3 normal) {
  const float kWidth = float(kStepsPerCell) / 16.0f;
  const float kTiltCosine = 0.95f;
  vec3 area = Cross(b - a, c - a);
  float longest = sqrt(max(Dot(b - a, b - a), max(Dot(c - b, c - b), Dot(a - c, a - c))));
  return int(Length(area) < kWidth * longest) & int(Dot(area, normal) <= kTiltCosine * Length(area));
}

// How badly the diagonal from a to c fits the crossing, which is at zero.
inline float Misfit(vec3 a, vec3 b, vec3 c, vec3 d, vec3 normal, bool in_hollow) {
  bool folds = min(Dot(Cross(b - a, c - a), normal), Dot(Cross(c - a, d - a), normal)) < 0.0f;
  int tilts = int(in_hollow) & (TiltedSlivers(a, b, c, normal) | TiltedSlivers(a, c, d, normal));
  return abs(Dot(a + c, normal)) + (folds ? 1e4f : 5e3f * float(tilts));
}
