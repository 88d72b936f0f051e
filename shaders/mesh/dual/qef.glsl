// The quadratic error function of dual contouring (Ju et al., 2002): the sum of squared distances
// to the tangent planes at a cell's crossings. Points are relative to the cell's centre, in cells.

struct Qef {
  mat3 normals;  // The sum of n n^T.
  vec3 pull;     // The sum of n (n . p).
};

vec3 Times(mat3 symmetric, vec3 v) {
  return vec3(Dot(symmetric[0], v), Dot(symmetric[1], v), Dot(symmetric[2], v));
}

void AddPlane(inout Qef qef, vec3 point, vec3 n) {
  precise mat3 normals = qef.normals + mat3(n * n.x, n * n.y, n * n.z);
  precise vec3 pull = qef.pull + n * Dot(n, point);
  qef = Qef(normals, pull);
}

// The error at `p`, less a constant.
float ErrorAt(Qef qef, vec3 p) {
  precise float error = Dot(p, Times(qef.normals, p)) - 2.0 * Dot(p, qef.pull);
  return error;
}

// One Jacobi rotation, in the plane of the first two axes, which are then moved to the back.
// off.x joins axes 0 and 1, off.y 1 and 2, and off.z 2 and 0.
void RotateAndCycle(inout vec3 values, inout vec3 off, inout mat3 axes) {
  precise float gap = values.y - values.x;
  float root = max(Length(vec3(gap, 2.0 * off.x, 0.0)), 1e-12);
  precise float t = 2.0 * off.x / (gap + (gap < 0.0 ? -root : root));
  precise float c = 1.0 / sqrt(1.0 + t * t);
  precise float s = t * c;
  precise vec3 new_values = vec3(values.y + t * off.x, values.z, values.x - t * off.x);
  precise vec3 new_off = vec3(s * off.z + c * off.y, c * off.z - s * off.y, 0.0);
  precise mat3 new_axes = mat3(s * axes[0] + c * axes[1], axes[2], c * axes[0] - s * axes[1]);
  values = new_values;
  off = new_off;
  axes = new_axes;
}

// The minimum nearest to `start`. Directions that the planes hardly constrain are left alone, which
// keeps the solution steady on flat ground. Along a crease, it slides into the cell if it can.
vec3 SolveQef(Qef qef, vec3 start) {
  vec3 values = vec3(qef.normals[0].x, qef.normals[1].y, qef.normals[2].z);
  vec3 off = vec3(qef.normals[0].y, qef.normals[1].z, qef.normals[2].x);
  mat3 axes = mat3(1.0);
  for (int i = 0; i < 6; ++i) RotateAndCycle(values, off, axes);

  bvec3 firm = greaterThan(values, vec3(0.02 * max(values.x, max(values.y, values.z))));
  precise vec3 slope = qef.pull - Times(qef.normals, start);
  precise vec3 along = mix(vec3(0.0), Times(axes, slope) / max(values, 1e-12), firm);
  precise vec3 point = start + axes[0] * along.x + axes[1] * along.y + axes[2] * along.z;
  if (int(firm.x) + int(firm.y) + int(firm.z) != 2) return point;

  vec3 crease = !firm.x ? axes[0] : (!firm.y ? axes[1] : axes[2]);
  precise vec3 reach = 1.0 / max(abs(crease), 1e-6);
  precise vec3 middle = -point * mix(reach, -reach, lessThan(crease, vec3(0.0)));
  precise vec3 enter = middle - 0.5 * reach;
  precise vec3 leave = middle + 0.5 * reach;
  float first = max(enter.x, max(enter.y, enter.z));
  float last = min(leave.x, min(leave.y, leave.z));
  precise vec3 inside = point + crease * min(max(0.0, first), last);
  return first <= last ? inside : point;
}

// Where the way from `from`, in the cell, towards `to` leaves the cell, or `to` if it does not.
vec3 TowardsWithinCell(vec3 from, vec3 to) {
  precise vec3 way = to - from;
  precise vec3 share =
      (0.5 - mix(from, -from, lessThan(way, vec3(0.0))) + 1e-3) / max(abs(way), 1e-6);
  precise vec3 result = from + way * min(min(share.x, share.y), min(share.z, 1.0));
  return result;
}
