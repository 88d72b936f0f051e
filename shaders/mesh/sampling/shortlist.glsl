// The few brushes of a block that can matter on one edge. Finding them takes one look at each
// recent brush, instead of one for every step of the bisection, and the search ends at the first
// brush that covers the edge. So the cost does not grow with a place's history.
#include "shaders/mesh/bits.glsl"
#include "shaders/mesh/sampling/evaluate.glsl"

#if BRUSHES
// All entries from `at` up to `tail`, and then tail + i for each bit i of `mask`.
struct Shortlist {
  uint at;
  uint tail;
  uvec2 mask;
};

// The start and the mask of each edge's list, kept from one kernel for the next. The fourth word
// belongs to saved_crossings.glsl.
layout(std430, binding = kShortlistsSlot) writeonly buffer Shortlists { uvec4 shortlists[]; };
layout(binding = kShortlistsUnit) uniform usamplerBuffer shortlist_texels;

bool IsWindowed() { return window_start != 0u || more_windows != 0u; }
uint TailOf(uvec2 range) { return range.y - min(range.y - range.x, 64u); }

Shortlist WholeList(uvec2 range) { return Shortlist(range.x, range.y, uvec2(0u)); }

bool HasMore(Shortlist list) { return list.at < list.tail || list.mask != uvec2(0u); }

uint TakeEntry(inout Shortlist list) {
  bool in_tail = list.at >= list.tail;
  uint at = in_tail ? list.tail + uint(LowestBit(list.mask)) : list.at++;
  if (in_tail) list.mask = WithoutLowestBit(list.mask);
  return EntryAt(at);
}

// The same reasoning as Region's, for the ball of `radius` cells around `middle`.
Shortlist MakeShortlist(uvec2 range, Position middle, float radius) {
  if (IsWindowed()) return WholeList(range);
  Shortlist list = Shortlist(range.x, TailOf(range), uvec2(0u));
  float felt = 0.0;
  for (uint end = range.y; end > list.tail && list.at == range.x; --end) {
    Piece piece = PieceOf(EntryAt(end - 1u));
    float d = HasTrueDistance(piece) ? PieceDistance(piece, middle).value : 0.0;
    if (d - radius > max(felt, BlendOf(piece))) continue;
    list.mask |= OnlyBit(int(end - 1u - list.tail));
    if (d + radius < -felt && OpOf(piece) != kPaintOp) list.at = ~0u;
    felt = max(felt, BlendOf(piece));
  }
  return list;
}

Shortlist SavedShortlist(uint id, uvec2 range) {
  if (IsWindowed()) return WholeList(range);
  uvec3 saved = texelFetch(shortlist_texels, int(id)).xyz;
  return Shortlist(saved.x, TailOf(range), saved.yz);
}
#endif
