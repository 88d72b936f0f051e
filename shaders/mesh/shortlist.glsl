// The few brushes of a block that can matter on one edge. Finding them takes one look at each
// recent brush, instead of one for every step of the bisection, and the search ends at the first
// brush that covers the edge. So the cost does not grow with a place's history.
#include "shaders/mesh/evaluate.glsl"

#if BRUSHES
// All entries from `at` up to `tail`, and then tail + i for each bit i of `mask`.
struct Shortlist {
  uint at;
  uint tail;
  uint mask;
};

// The start and the mask of each edge's list, kept from one kernel for the next.
layout(std430, binding = kShortlistsSlot) buffer Shortlists { uvec2 shortlists[]; };

bool IsWindowed() { return window_start != 0u || more_windows != 0u; }
uint TailOf(uvec2 range) { return range.y - min(range.y - range.x, 32u); }

bool HasMore(Shortlist list) { return list.at < list.tail || list.mask != 0u; }

uint TakeEntry(inout Shortlist list) {
  bool in_tail = list.at >= list.tail;
  uint at = in_tail ? list.tail + uint(findLSB(list.mask)) : list.at++;
  if (in_tail) list.mask &= list.mask - 1u;
  return entries[at];
}

// The same reasoning as Region's, for the ball of `radius` cells around `middle`.
Shortlist MakeShortlist(uvec2 range, Position middle, float radius) {
  if (IsWindowed()) return Shortlist(range.x, range.y, 0u);
  Shortlist list = Shortlist(range.x, TailOf(range), 0u);
  float felt = 0.0;
  for (uint end = range.y; end > list.tail && list.at == range.x; --end) {
    Piece piece = PieceOf(entries[end - 1u]);
    float d = HasTrueDistance(ShapeOf(piece)) ? PieceDistance(piece, middle).value : 0.0;
    if (d - radius > max(felt, BlendOf(piece))) continue;
    list.mask |= 1u << (end - 1u - list.tail);
    if (d + radius < -felt && OpOf(piece) != kPaintOp) list.at = ~0u;
    felt = max(felt, BlendOf(piece));
  }
  return list;
}

Shortlist SavedShortlist(uint id, uvec2 range) {
  if (IsWindowed()) return Shortlist(range.x, range.y, 0u);
  return Shortlist(shortlists[id].x, TailOf(range), shortlists[id].y);
}
#endif
