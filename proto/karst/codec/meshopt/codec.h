// ENCODING_MESHOPT: meshoptimizer's vertex and index codecs inside one zstd frame.
#pragma once

#include <string>
#include <string_view>

#include "karst/codec/mesh_view.h"

namespace karst {

std::string EncodeMeshopt(const MeshView& mesh);

// Fills `mesh`, whose arrays already have their sizes. Throws DecodeError.
void DecodeMeshopt(std::string_view data, Mesh& mesh);

}  // namespace karst
