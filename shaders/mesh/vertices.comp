// Turns each crossing into a vertex with a normal. One invocation an edge.
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/evaluate.glsl"
#include "shaders/mesh/vertex.glsl"

// Central differences over one cell, which also filters out detail that the mesh cannot show.
vec3 FieldGradient(Lattice lattice, ivec3 point, ivec3 offset) {
  precise vec3 gradient = vec3(0.0);
  // invocation_count is never 0. It keeps the compiler from pasting the field in six times.
  for (int i = 0; i < (invocation_count != 0u ? 6 : 0); ++i) {
    ivec3 direction = Unit(i >> 1) * ((i & 1) * 2 - 1);
    Position position = PositionIn(lattice, point, offset + direction * (kStepsPerCell / 2));
    gradient += vec3(direction) * FieldAt(MakeFieldColumn(position), position);
  }
  return gradient;
}

// Makes room for transition cells: squeezes the layer of cells along each transition face away
// from it, sliding vertices along the surface. Those on any other face are shared with a
// neighbour, and stay.
ivec3 MakeRoom(ivec3 position, vec3 normal, uint seams) {
  bvec3 low_seam = notEqual(uvec3(seams) & uvec3(1, 4, 16), uvec3(0));
  bvec3 high_seam = notEqual(uvec3(seams) & uvec3(2, 8, 32), uvec3(0));
  ivec3 from_high = kStepsPerChunk - position;
  ivec3 depth = ivec3(low_seam) * max(kStepsPerCell - position, 0) -
                ivec3(high_seam) * max(kStepsPerCell - from_high, 0);
  bool is_shared = any(equal(mix(position, ivec3(1), low_seam), ivec3(0))) ||
                   any(equal(mix(from_high, ivec3(1), high_seam), ivec3(0)));
  if (is_shared || depth == ivec3(0)) return position;
  precise vec3 push = vec3(depth) * 0.5;
  precise vec3 slide = push - normal * Dot(push, normal);
  // Cutting the slide short, rather than clamping it, keeps the vertex on the surface.
  precise vec3 room = 0.5 * mix(vec3(from_high), vec3(position), lessThan(slide, vec3(0.0)));
  precise vec3 share = room / max(abs(slide), 1e-3);
  precise vec3 moved = slide * min(min(share.x, share.y), min(share.z, 1.0));
  return position + ivec3(moved);
}

void main() {
  uint id = Invocation();
  if (id >= invocation_count) return;
  Edge edge = UnpackEdge(edges[id]);
  Lattice lattice = lattices[edge.lattice];
  ivec3 along = Unit(edge.axis);
  int t = max(edge.t, 1);  // Never on a corner.
  vec3 outward = vec3(along) * (edge.low_is_solid ? 1.0 : -1.0);
  vec3 normal = Normalized(FieldGradient(lattice, edge.point, along * 2 * t), outward);

#if BRUSHES
  // The two points nearest the crossing whose signs the bisection saw.
  ivec2 ends = ivec2(max(2 * edge.t - 1, 0), edge.t == 255 ? 512 : 2 * edge.t + 1);
  if (!edge.low_is_solid) ends = ends.yx;
  Position solid = PositionIn(lattice, edge.point, along * ends.x);
  Position air = PositionIn(lattice, edge.point, along * ends.y);
  Crossing crossing = Crossing(0.0, 0.0, normal);
  if (window_start != 0u) crossing.normal = carry[id].xyz;
  uvec2 range = EntriesAt(lattice, edge.point);
  for (uint entry = range.x; entry < range.y; ++entry) {
    Piece piece = pieces[entries[entry]];
    crossing = ApplyBrushAcross(crossing, PieceDistance(piece, solid),
                                PieceDistance(piece, air).value, OpOf(piece));
  }
  if (more_windows != 0u) {
    carry[id].xyz = crossing.normal;
    return;
  }
  if (crossing.normal != normal) normal = Normalized(crossing.normal, outward);
#endif

  // Differences taken across a thin sheet can point into it.
  precise float facing = Dot(normal, outward);
  if (facing < 0.0) normal = Normalized(normal - outward * facing, outward);
  ivec3 position =
      lattice.offset + edge.point * lattice.spacing + along * (t * lattice.spacing / 256);
  WriteVertex(id, MakeRoom(position, normal, lattice.seams), normal, 0u);
}
