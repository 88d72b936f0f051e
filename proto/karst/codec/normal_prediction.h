#pragma once

#include "karst/codec/mesh_view.h"

namespace karst {

// The packed normals that the triangles suggest, two numbers a vertex. Nothing is rounded on the
// way, so that both ends agree exactly.
std::vector<int> PredictNormals(const MeshView& mesh);

}  // namespace karst
