// A chunk's mesh as both ends see it, and its packing for the wire.
#pragma once

#include <cstdint>
#include <glm/vec3.hpp>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "karst/v1/terrain.pb.h"

namespace karst {

// Vertex positions count in steps of 1/512 of their chunk's cell.
inline constexpr int kStepsPerCell = 512;
inline constexpr int kStepsPerChunk = 32 * kStepsPerCell;

// 12 bytes, the same in memory and on the wire.
struct Vertex {
  std::int16_t position[3];  // Steps from the chunk's least corner; may lie a little outside.
  std::int8_t normal[2];     // Octahedral; see UnpackNormal.
  std::uint8_t material;
  std::uint8_t padding[3];  // Zero.

  bool operator==(const Vertex&) const = default;
};
static_assert(sizeof(Vertex) == 12);

struct Mesh {
  std::vector<Vertex> vertices;
  std::vector<std::uint32_t> indices;  // Three a triangle, counter-clockwise seen from the air.

  bool operator==(const Mesh&) const = default;
};

// The unit normal of `vertex`, pointing into the air.
glm::vec3 UnpackNormal(const Vertex& vertex);

// The position of `vertex` in metres. Vertices that chunks share get bit-equal results.
glm::dvec3 WorldPosition(const v1::ChunkKey& key, const Vertex& vertex, double cell_size);

class DecodeError : public std::runtime_error {
 public:
  explicit DecodeError(const std::string& reason) : std::runtime_error("bad chunk: " + reason) {}
};

// Sets the encoding, the counts and the data of a chunk. Vertices and triangles may be reordered.
// ENCODING_LATTICE needs the `signs` of lattice.h, and falls back to the default where it cannot
// serve.
v1::Chunk EncodeMesh(const Mesh& mesh, v1::Encoding encoding,
                     std::span<const std::uint64_t> signs = {});

// Safe on any bytes: gives a mesh whose indices are in range, or throws DecodeError.
Mesh DecodeMesh(const v1::Chunk& chunk);

// A chunk's decoded mesh as it is to be drawn: with the pieces of its borders in place of the
// triangles that those replace. Throws DecodeError.
Mesh WithBorders(const Mesh& mesh, const v1::Borders& borders);

}  // namespace karst
