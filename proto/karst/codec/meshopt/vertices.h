#pragma once

#include "karst/codec/mesh.h"

namespace karst {

// Appends what meshopt_decodeVertexBuffer reads, in version 0: the vertices with these numbers,
// with their positions shifted down.
void AppendVertices(std::span<const Vertex> vertices, std::span<const std::uint32_t> numbers,
                    int shift, std::string& bytes);

}  // namespace karst
