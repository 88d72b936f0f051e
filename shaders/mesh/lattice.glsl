// What all meshing kernels share. A batch is a list of lattices: blocks of sample points, one for
// each chunk and four flat, finer ones for each of its transition faces. A lattice is stored as
// upright columns, a bit for each point, so that one operation classifies a whole column.
//
// server/kernels/batch_layout.h has the twins of the structs. server/kernels/kernel_sources.cc defines
// the switches, such as EMIT and BRUSHES, each as 0 or 1.
#include "shaders/field/position.glsl"
#include "shaders/mesh/interface.glsl"

layout(local_size_x = kGroupSize) in;
layout(location = kFirstGroupArgument) uniform uint first_group;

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

layout(binding = kLatticesUnit) uniform usamplerBuffer lattices;
layout(binding = kPlacementsUnit) uniform usamplerBuffer placements;

uvec4 Item(usamplerBuffer table, uint at) { return texelFetch(table, int(at)); }

Lattice LatticeAt(uint id) {
  ivec4 a = ivec4(Item(lattices, 5u * id));
  ivec4 b = ivec4(Item(lattices, 5u * id + 1u));
  ivec4 c = ivec4(Item(lattices, 5u * id + 2u));
  uvec4 d = Item(lattices, 5u * id + 3u);
  uvec4 e = Item(lattices, 5u * id + 4u);
  return Lattice(a.xyz, a.w, b.xyz, uint(b.w), c.xyz, c.w, d.x, d.y, d.z, d.w, e.x, e.y);
}

Placement PlacementOf(uint lattice_id) {
  uvec4 words = Item(placements, lattice_id);
  return Placement(words.x, words.y, words.z);
}

uint Invocation() { return (first_group + gl_WorkGroupID.x) * kGroupSize + gl_LocalInvocationID.x; }

ivec3 Unit(int axis) { return ivec3(axis == 0, axis == 1, axis == 2); }

// The same word, for storing. llvmpipe stores for one invocation after another, and would move the
// arithmetic before a store into that loop. It stops at a maximum, and cannot know that this is of 0.
uint Finished(uint word) { return max(word, first_group >> 31); }
uvec2 Finished(uvec2 words) { return max(words, first_group >> 31); }
uvec4 Finished(uvec4 words) { return max(words, first_group >> 31); }
