#pragma once

#include "karst/codec/mesh_view.h"

namespace karst {

// Appends what meshopt_decodeIndexBuffer reads, in version 1. It puts the triangles in spirals,
// which that format holds in the fewest bytes, and numbers the vertices in order of first use.
// Returns the old number of each.
std::vector<std::uint32_t> AppendTriangles(const MeshView& mesh, std::string& bytes);

}  // namespace karst
