// Joins the vertices of the four cells around each crossing edge. One invocation an edge.
//
// An edge on a chunk's border belongs to the finest of the chunks around it, and among equals to
// the first in the order below. Two of its cells can be one coarse cell, and then the quad is a
// triangle.
#include "shaders/field/position.glsl"
#include "shaders/field/shapes.glsl"
#include "shaders/mesh/dual/dual.glsl"
#include "shaders/mesh/edge.glsl"
#include "shaders/mesh/vertex.glsl"

layout(location = kCountArgument) uniform uint edge_count;

layout(binding = kVerticesUnit) uniform usamplerBuffer placed;
layout(binding = kHermiteUnit) uniform usamplerBuffer hermite;
layout(binding = kCellBitsUnit) uniform usamplerBuffer cell_bits;
// The twin of DualQuad in server/kernels/dual_mesh.h.
layout(std430, binding = kQuadsSlot) writeonly buffer Quads { uvec4 quads[]; };

// The bit of Lattice::seams and Lattice::finer for the chunk that holds a cell.
uint NeighbourBit(ivec3 cell) {
  ivec3 way = (cell >> 5) + 1;
  return 1u << (way.x + 3 * way.y + 9 * way.z);
}

// Three vertices along a crease are nearly in a line, and rounding turns their triangle any way.
bool IsTiltedSliver(vec3 a, vec3 b, vec3 c, vec3 normal) {
  const float kWidth = kStepsPerCell / 16.0;
  const float kTiltCosine = 0.95;
  vec3 area = Cross(b - a, c - a);
  float longest = max(Length(b - a), max(Length(c - b), Length(a - c)));
  return Length(area) < kWidth * longest && Dot(area, normal) <= kTiltCosine * Length(area);
}

// How badly the diagonal from a to c fits the crossing.
float Misfit(vec3 a, vec3 b, vec3 c, vec3 d, vec3 normal, bool in_hollow) {
  bool folds = Dot(Cross(b - a, c - a), normal) < 0.0 || Dot(Cross(c - a, d - a), normal) < 0.0;
  bool tilts = in_hollow && (IsTiltedSliver(a, b, c, normal) || IsTiltedSliver(a, c, d, normal));
  return abs(Dot(a + c, normal)) + (folds ? 1e4 : (tilts ? 5e3 : 0.0));
}

void main() {
  uint id = Invocation();
  if (id >= edge_count) return;
  Edge edge = EdgeAt(id);
  Lattice lattice = LatticeAt(edge.lattice);
  ivec3 point = edge.point + (lattice.offset >> 9);
  ivec3 u = Unit((edge.axis + 1) % 3);
  ivec3 v = Unit((edge.axis + 2) % 3);
  ivec3 cells[4] = {point, point - u, point - u - v, point - v};
  const uint kSelf = 1u << 13;
  uint first_equal = 0u;
  uint around = 0u;
  for (int i = 0; i < 4; ++i) {
    uint bit = NeighbourBit(cells[i]);
    if (first_equal == 0u && (lattice.seams & bit) == 0u) first_equal = bit;
    around |= bit;
  }
  if (IsCoarse(lattice) || first_equal != kSelf || (around & lattice.finer) != 0u) {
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
    bool is_coarse = SEAMS != 0 && (lattice.seams & NeighbourBit(cells[i])) != 0u;
    ivec3 cell = is_coarse ? (cells[i] >> 1) + 1 : cells[i] - (lattice.offset >> 9);
    uint column = is_coarse ? ColumnAt(coarse, cell.x, cell.z) : ColumnAt(lattice, cell.x, cell.z);
    uint vertex = (is_coarse ? first_coarse_cell : first_cell) + TallyOf(column).y +
                  CountBits(Item(cell_bits, column).xy & BitsBelow(cell.y));
    corners[i] = vertex - first_cell;
    uvec2 words = uvec2(Item(placed, 3u * vertex).x, Item(placed, 3u * vertex + 1u).x);
    places[i] = vec3(UnpackPosition(words) - UnpackPosition(crossing.xy));
    spread += Dot(UnpackNormal(words), places[i]);
  }

#if BLOCKY
  vec3 normal = vec3(Unit(edge.axis)) * (edge.low_is_solid ? 1.0 : -1.0);
  uvec2 packed_normal = uvec2(PackNormal(normal)) & 0xFFu;
  crossing.y = packed_normal.x << 16 | packed_normal.y << 24;
#else
  vec3 normal = UnpackNormal(crossing.xy);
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
