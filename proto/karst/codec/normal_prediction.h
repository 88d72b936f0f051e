#pragma once

#include "karst/codec/mesh.h"

namespace karst {

// The packed normals that the triangles suggest, two numbers a vertex. Nothing is rounded on the way,
// so that both ends agree exactly.
std::vector<int> PredictNormals(const Mesh& mesh);

}  // namespace karst
