// Fewer triangles for one chunk, through meshoptimizer's edge collapses. The chunk's border and the
// borders between materials stay as they are, so chunks fit together however far each is
// simplified.
#pragma once

#include "server/mesh/chunk_mesh.h"

namespace karst::inline mesh {

// For a world's `simplify`. With `keep_creases`, the triangles along a crease stay too.
void Simplify(ChunkMesh& mesh, double error_cells, bool keep_creases);

// For a view's grade. Only the shape counts, so creases are simplified too, and shaded afresh.
ChunkMesh SimplifyForView(const ChunkMesh& mesh, double error_cells, bool is_flat_shaded);

}  // namespace karst::inline mesh
