#pragma once

#include "karst/codec/mesh.h"

namespace karst {

// A mesh that is kept elsewhere.
struct MeshView {
  std::span<const Vertex> vertices;
  std::span<const std::uint32_t> indices;
};

// As EncodeMesh, for the server. It trusts that `signs` are the mesh's own.
v1::Chunk EncodeOwnMesh(const MeshView& mesh, v1::Encoding encoding,
                        std::span<const std::uint64_t> signs);

}  // namespace karst
