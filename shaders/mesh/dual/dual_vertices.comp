// Places each cell's vertex, by one of three rules. One invocation a cell. The result depends only
// on what is in the cell, in the cell's own units, so every chunk that needs it gets the same.
#include "shaders/mesh/dual/dual.glsl"
#include "shaders/mesh/vertex.glsl"
#include "shaders/field/dual_rules.glsl"
#include "shaders/mesh/columns.glsl"

layout(location = kCountArgument) uniform uint cell_count;

layout(binding = kHermiteUnit) uniform usamplerBuffer hermite;
layout(binding = kCellsUnit) uniform usamplerBuffer cells;

// The crossings on a cell's twelve edges, numbered as in cells.comp.
struct CellEdges {
  uint crossing;  // A bit for each edge.
  uvec4 on_x;
  uvec4 on_y;
  uvec4 on_z;
};

uvec4 RanksAt(uvec4 low, uvec4 high, int y) {
  uvec2 below = BitsBelow(y);
  return uvec4(bitCount(low & below.x) + bitCount(high & below.y));
}

uvec4 BitsAt(uvec4 low, uvec4 high, int y) { return ((y < 32 ? low : high) >> (y & 31)) & 1u; }

CellEdges EdgesOf(Lattice lattice, uint first_crossing, ivec3 cell) {
  uint column = ColumnAt(lattice, cell.x, cell.z);
  uvec4 columns = column + uvec4(0, 1, lattice.size.x, lattice.size.x + 1);
  uvec2 s[4] = {SignsOf(columns.x), SignsOf(columns.y), SignsOf(columns.z), SignsOf(columns.w)};
  uvec4 low = uvec4(s[0].x, s[1].x, s[2].x, s[3].x);
  uvec4 high = uvec4(s[0].y, s[1].y, s[2].y, s[3].y);
  uvec4 up_low = low ^ (low >> 1 | high << 31);
  uvec4 up_high = high ^ high >> 1;
  uvec4 level_low = low.xzxy ^ low.ywzw;
  uvec4 level_high = high.xzxy ^ high.ywzw;

  uvec4 first_up = first_crossing + uvec4(TallyOf(columns.x).x, TallyOf(columns.y).x,
                                          TallyOf(columns.z).x, TallyOf(columns.w).x);
  uvec4 first_level = (first_up + RanksAt(up_low, up_high, lattice.size.y - 1)).xzxy +
                      uvec4(0u, 0u, CountBits(s[0] ^ s[1]),
                            CountBits(s[1] ^ SignsAt(lattice, cell.x + 2, cell.z)));
  uvec4 at_floor = BitsAt(level_low, level_high, cell.y);
  uvec4 at_roof = BitsAt(level_low, level_high, cell.y + 1);
  uvec4 floor_level = first_level + RanksAt(level_low, level_high, cell.y);
  uvec4 roof_level = floor_level + at_floor;
  uvec4 bits = at_floor << uvec4(0, 2, 8, 9) | at_roof << uvec4(1, 3, 10, 11) |
               BitsAt(up_low, up_high, cell.y) << uvec4(4, 5, 6, 7);
  return CellEdges(bits.x | bits.y | bits.z | bits.w,
                   uvec4(floor_level.x, roof_level.x, floor_level.y, roof_level.y),
                   first_up + RanksAt(up_low, up_high, cell.y),
                   uvec4(floor_level.zw, roof_level.zw));
}

uint CrossingOn(CellEdges edges, uint remaining) {
  int edge = PlaceOfBit(remaining & -remaining);
  uvec4 four = (edge & 8) != 0 ? edges.on_z : ((edge & 4) != 0 ? edges.on_y : edges.on_x);
  uvec2 two = (edge & 2) != 0 ? four.zw : four.xy;
  return (edge & 1) != 0 ? two.y : two.x;
}

// For a coarse cell with no crossing of its own: the middle of the fine points that differ from its
// corners, which is where the surface dips into it.
vec3 MiddleOfIntrusion(Lattice coarse, ivec3 cell) {
  Lattice fine = LatticeAt(coarse.chunk);
  ivec4 sum = ivec4(0);
  uint corners = 0u;
  for (int i = 0; i < (IsCoarse(coarse) ? 27 : 0); ++i) {
    ivec3 offset = ivec3(i % 3, i / 3 % 3, i / 9);
    ivec3 point = 2 * cell + offset;
    uint solid = BitAt(SignsAt(fine, point.x, point.z), point.y);
    if (i == 0) corners = solid;
    if (solid != corners) sum += ivec4(offset - 1, 2);
  }
  precise vec3 middle = vec3(sum.xyz) / float(max(sum.w, 1));
  return middle;
}

void main() {
  uint id = Invocation();
  if (id >= cell_count) return;
  uvec2 entry = Item(cells, id).xy;
  Lattice lattice = LatticeAt(entry.y);
  ivec3 cell = ivec3(entry.x, entry.x >> 6, entry.x >> 12) & 63;
  ivec3 center = lattice.offset + cell * lattice.spacing + lattice.spacing / 2;
#if BLOCKY
  WriteVertex(id, center, vec3(0.0, 1.0, 0.0), kSharp);
#else
  float to_cells = IsCoarse(lattice) ? 0.5 / kStepsPerCell : 1.0 / kStepsPerCell;
  CellEdges edges = EdgesOf(lattice, PlacementOf(entry.y).first_vertex, cell);
  CellSums sums = NoCrossings();
  uint any_crossing = 0u;
  uint left = edges.crossing;
  if (left != 0u) do {
    any_crossing = CrossingOn(edges, left);
    uvec2 words = Item(hermite, any_crossing).xy;
    sums = AddCrossing(sums, vec3(UnpackPosition(words.x, words.y) - center) * to_cells,
                       UnpackNormal(words.y));
    left &= left - 1u;
  } while (left != 0u);
  float count = float(bitCount(edges.crossing));
  vec3 place = MeanOf(sums, count);
  bool sharp = count == 0.0;

#if DUAL_CONTOURING
  sharp = sharp || IsOnCrease(sums, count);
  vec3 ideal = LeastErrorFrom(sums, place);
  // A crease can pass by a cell that both its faces cut. Clamping would then put the vertex on
  // neither face, so it goes from one of the crossings towards the crease, as far as it can.
  bool outside = sharp && IsOutsideCell(ideal);
  place = TowardsWithinCell(place, ideal);
  float least = kFarAway;
  left = outside ? edges.crossing : 0u;
  if (left != 0u) do {
    uvec2 words = Item(hermite, CrossingOn(edges, left)).xy;
    vec3 candidate =
        TowardsWithinCell(vec3(UnpackPosition(words.x, words.y) - center) * to_cells, ideal);
    float error = ErrorAt(sums, candidate);
    if (error < least) place = candidate;
    least = min(least, error);
    left &= left - 1u;
  } while (left != 0u);
#endif

  if (SEAMS != 0 && count == 0.0) place = MiddleOfIntrusion(lattice, cell);
  WriteVertex(id, center + StepsFromCenter(place, lattice.spacing),
              Normalized(sums.normals, vec3(0.0, 1.0, 0.0)),
              Item(hermite, any_crossing).z | (sharp ? kSharp : 0u));
#endif
}
