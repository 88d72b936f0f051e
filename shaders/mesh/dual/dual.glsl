// The dual meshers put one vertex in each cell that the surface passes through, and one quad around
// each crossing edge. A chunk's main lattice reaches into its neighbours, so that it can place
// their cells' vertices just as they do. Next to coarser neighbours it has a second lattice, of
// their level, for the same purpose.
//
// Here a column's tally is its crossings and its cells, and so is a Placement.
#include "shaders/mesh/bits.glsl"

#include "shaders/mesh/tallies.glsl"

// Without SEAMS, a kernel is faster, and only for batches that have none.
bool IsCoarse(Lattice lattice) { return SEAMS != 0 && lattice.spacing > kStepsPerCell; }
