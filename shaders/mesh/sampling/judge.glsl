// The slow and careful look at a point that is in doubt. It has kernels of its own, which follow the
// fast ones, so that those pay for no more than counting surfaces.
#include "shaders/mesh/sampling/shortlist.glsl"

// kMostCarried holds the planes, and one more for the rest.
void SaveContact(uint id, Contact c) {
  for (uint i = 0u; i < kMaxPlanes; ++i) carry[kMostCarried * id + i] = c.planes[i];
  carry[kMostCarried * id + kMaxPlanes] =
      vec4(c.field, c.nearest, c.solid, int(c.touches) + 2 * int(c.lost));
}

Contact SavedContact(uint id) {
  Contact c;
  for (uint i = 0u; i < kMaxPlanes; ++i) c.planes[i] = carry[kMostCarried * id + i];
  vec4 rest = carry[kMostCarried * id + kMaxPlanes];
  return Contact(c.planes, uint(rest.z), (int(rest.w) & 1) != 0, rest.w >= 2.0, rest.x, rest.y);
}

// The result is whole only in the last window.
Contact Judge(uint id, Position position, Shortlist list) {
  float field = 0.0;
  precise vec3 differences = vec3(0.0);
  // The field itself, and then its slope if that matters.
  for (int i = 6; i >= 0 && (window_start == 0u || SCULPTS != 0) && abs(field) <= kFieldNearZero; --i) {
    Position at = SlopeSample(position, i);
    float value = InCells(FieldAt(MakeFieldColumn(at), at), cells_per_metre);
    if (i == 6) field = value;
    differences += vec3(SlopeDirection(i)) * value;
  }
  Contact own = ContactWithField(field, differences);
  Contact c = own;
  if (window_start != 0u) c = SavedContact(id);
  while (HasMore(list)) {
    uint entry = TakeEntry(list);
    c = ApplyPiece(c, PieceOf(entry), position, EndsBrush(entry), own);
  }
  if (more_windows != 0u) SaveContact(id, c);
  return c;
}
