// For kernels with one invocation a column.
#include "shaders/mesh/lattice.glsl"

layout(binding = kBundlesUnit) uniform usamplerBuffer lattice_of_bundle;

uint LatticeOfColumn(uint id) { return Item(lattice_of_bundle, id / kBundleSize).x; }

// Its x and z. GPUs have no instruction to divide integers.
ivec2 PlaceOfColumn(Lattice lattice, uint id) {
  int index = int(id - lattice.first_column);
  int z = int((float(index) + 0.5) / float(lattice.size.x));
  return ivec2(index - z * lattice.size.x, z);
}
