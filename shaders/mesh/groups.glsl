// For kernels with one invocation a column: which lattice each work group is in.
layout(std430, binding = kGroupsSlot) readonly buffer Groups { uint lattice_of_group[]; };
