// ENCODING_LATTICE: the signs and the crossings, from which the client rebuilds the triangles.
// docs/protocol.md gives the bytes.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "karst/codec/mesh_view.h"

namespace karst {

// Whether `mesh` starts with the vertices and triangles that `signs` imply.
bool FitsLattice(const Mesh& mesh, std::span<const std::uint64_t> signs);

// For a mesh that does.
std::string EncodeLattice(const MeshView& mesh, std::span<const std::uint64_t> signs);

// Fills `mesh`, whose arrays already have their sizes. Throws DecodeError.
void DecodeLattice(std::string_view data, Mesh& mesh);

}  // namespace karst
