// What all meshing kernels share. A batch is a list of lattices: blocks of sample points, one for
// each chunk and four flat, finer ones for each of its transition faces. A lattice is stored as
// upright columns, a bit for each point, so that one operation classifies a whole column.
//
// server/mesh/batch_layout.h has the twins of the structs and the bindings.
layout(local_size_x = 64) in;
layout(location = 0) uniform uint first_group;

// The values of RULE, which the host defines: how vertices are placed.
#define ON_EDGES 0
#define EDGE_MIDPOINTS 1
#define DUAL_CONTOURING 2
#define SURFACE_NETS 3
#define BLOCKY 4

const int kStepsPerCell = 512;
const int kStepsPerChunk = 32 * kStepsPerCell;

struct Lattice {
  ivec3 origin;  // In level-0 cells.
  int level;
  ivec3 size;  // In points.
  uint first_column;
  ivec3 offset;  // The origin again, in the chunk's vertex steps.
  int spacing;   // Vertex steps between points.
  uint first_block;
  uint seams;  // The low half of the chunk's ChunkSpec::seams; 0 for a face's lattices.
  uint face;   // For a face's lattices: 2 * axis + side, and the quadrant above that.
  uint chunk;  // The chunk's main lattice.
  uint finer;   // The high half of the seams.
  uint coarse;  // A dual mesher's second lattice for the chunk, if it has one.
};

// Where a lattice's output goes.
struct Placement {
  uint first_vertex;    // In the batch.
  uint first_triangle;  // In the batch.
  uint first_index;     // Its first vertex, counted within the chunk.
};

layout(std430, binding = 0) readonly buffer Lattices { Lattice lattices[]; };

uint Invocation() { return (first_group + gl_WorkGroupID.x) * 64u + gl_LocalInvocationID.x; }

ivec3 Unit(int axis) { return ivec3(axis == 0, axis == 1, axis == 2); }
