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

// The Borders of `chunk`, which is `mesh` encoded. `replaced` has the rising numbers of some of the
// triangles of `mesh`.
v1::Borders EncodeBorders(const v1::Chunk& chunk, const MeshView& mesh,
                          std::span<const std::uint32_t> replaced, const MeshView& pieces);

}  // namespace karst
