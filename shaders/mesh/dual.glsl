// The dual meshers put one vertex in each cell that the surface passes through, and one quad around
// each crossing edge. A chunk's main lattice reaches into its neighbours, so that it can place
// their cells' vertices just as they do. Next to coarser neighbours it has a second lattice, of
// their level, for the same purpose.
//
// Here a column's tally is its crossings and its cells, and so is a Placement.
#include "shaders/mesh/bits.glsl"

layout(std430, binding = 4) buffer Tallies { uvec2 tallies[]; };

// Kernels with a SEAMS switch have a faster variant for batches without any.
#ifndef SEAMS
#define SEAMS 1
#endif

bool IsCoarse(Lattice lattice) { return SEAMS != 0 && lattice.spacing > kStepsPerCell; }

// Marks a vertex whose quads each shade it with their own normal.
const uint kSharp = 256u;
