// Joins the vertices of the four cells around each crossing edge. One invocation an edge.
// Two of the cells can be one coarse cell, and then the quad is a triangle.
#include "shaders/mesh/dual/dual.glsl"
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/vertex.glsl"
#include "shaders/field/dual_rules.glsl"

layout(location = kCountArgument) uniform uint edge_count;

layout(binding = kVerticesUnit) uniform usamplerBuffer placed;
layout(binding = kHermiteUnit) uniform usamplerBuffer hermite;
layout(binding = kCellBitsUnit) uniform usamplerBuffer cell_bits;
// The twin of DualQuad in server/kernels/dual_mesh.h.
layout(std430, binding = kQuadsSlot) writeonly buffer Quads { uvec4 quads[]; };

void main() {
  uint id = Invocation();
  if (id >= edge_count) return;
  Edge edge = EdgeAt(id);
  Lattice lattice = LatticeAt(edge.lattice);
  ivec3 point = edge.point + (lattice.offset >> 9);
  if (IsCoarse(lattice) || !OwnsEdge(point, edge.axis, lattice.seams, lattice.finer)) {
    quads[id] = uvec4(0u);
    return;
  }

  Lattice coarse = LatticeAt(lattice.coarse);
  uint first_cell = PlacementOf(edge.lattice).first_triangle;
  uint first_coarse_cell = PlacementOf(lattice.coarse).first_triangle;
  uvec3 crossing = Item(hermite, id).xyz;
  uvec4 corners;
  vec3 places[4];
  precise float spread = 0.0;  // Negative where the normals lean together, as in a concave crease.
  for (int i = 0; i < 4; ++i) {
    ivec3 around = CellAround(point, edge.axis, i);
    bool is_coarse = SEAMS != 0 && (lattice.seams & NeighbourBit(around)) != 0u;
    ivec3 cell = is_coarse ? (around >> 1) + 1 : around - (lattice.offset >> 9);
    uint column = is_coarse ? ColumnAt(coarse, cell.x, cell.z) : ColumnAt(lattice, cell.x, cell.z);
    uint vertex = (is_coarse ? first_coarse_cell : first_cell) + TallyOf(column).y +
                  CountBits(Item(cell_bits, column).xy & BitsBelow(cell.y));
    corners[i] = vertex - first_cell;
    uvec2 words = uvec2(Item(placed, 3u * vertex).x, Item(placed, 3u * vertex + 1u).x);
    places[i] = vec3(UnpackPosition(words.x, words.y) - UnpackPosition(crossing.x, crossing.y));
    spread += Dot(UnpackNormal(words.y), places[i]);
  }

#if BLOCKY
  vec3 normal = vec3(Unit(edge.axis)) * (edge.low_is_solid ? 1.0 : -1.0);
  crossing.y = SecondWord(ivec3(0), normal);
#else
  vec3 normal = UnpackNormal(crossing.y);
#endif
  vec3 up = edge.low_is_solid ? normal : -normal;
  bool in_hollow = DUAL_CONTOURING != 0 && spread < 0.0;
  if (Misfit(places[1], places[2], places[3], places[0], up, in_hollow) <
      Misfit(places[0], places[1], places[2], places[3], up, in_hollow)) {
    corners = corners.yzwx;
  }
  if (!edge.low_is_solid) corners = corners.xwzy;
  quads[id] = Finished(uvec4(corners.x | corners.y << 16, corners.z | corners.w << 16,
                             crossing.y >> 16, crossing.z));
}
