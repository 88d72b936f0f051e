// ENCODING_LATTICE: the signs and the crossings, from which the client rebuilds the triangles.
// docs/protocol.md gives the bytes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "karst/codec/mesh.h"

namespace karst {

// Nothing, unless `mesh` starts with the vertices and triangles that `signs` imply.
std::optional<std::string> EncodeLattice(const Mesh& mesh, std::span<const std::uint64_t> signs);

// Fills `mesh`, whose arrays already have their sizes. Throws DecodeError.
void DecodeLattice(std::string_view data, Mesh& mesh);

}  // namespace karst
