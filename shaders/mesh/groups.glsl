// For kernels with one invocation a column.
#include "shaders/mesh/lattice.glsl"

layout(binding = kGroupsUnit) uniform usampler2D lattice_of_group;

uint LatticeOfColumn(uint id) { return Word(lattice_of_group, id / kGroupSize); }

// Its x and z. GPUs have no instruction to divide integers.
ivec2 PlaceOfColumn(Lattice lattice, uint id) {
  int index = int(id - lattice.first_column);
  int z = int((float(index) + 0.5) / float(lattice.size.x));
  return ivec2(index - z * lattice.size.x, z);
}
