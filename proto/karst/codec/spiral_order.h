#pragma once

#include "karst/codec/mesh.h"

namespace karst {

// The same triangles, in spirals over the surface, and the vertices in order of first use. Nearly
// every triangle then shares an edge with the one before, and its third vertex is new, recent, or
// the next one of the spiral's last turn. meshoptimizer's codecs have short codes for those.
// Its own orders pack about as well, but take several times as long to find.
Mesh InSpiralOrder(const Mesh& mesh);

}  // namespace karst
