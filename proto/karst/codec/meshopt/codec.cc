#include "karst/codec/meshopt/codec.h"

#include <meshoptimizer.h>

#include <algorithm>
#include <cstring>

#include "karst/codec/meshopt/triangles.h"
#include "karst/codec/meshopt/vertices.h"
#include "karst/codec/zstd_frame.h"

namespace karst {
namespace {

struct Header {
  std::uint32_t vertex_bytes;
  std::uint32_t position_shift;  // Low bits that are zero in every position, and are left out.
};

std::size_t SizeBound(const Mesh& mesh) {
  return sizeof(Header) + meshopt_encodeVertexBufferBound(mesh.vertices.size(), sizeof(Vertex)) +
         meshopt_encodeIndexBufferBound(mesh.indices.size(), mesh.vertices.size());
}

int ZeroBitsOf(std::span<const Vertex> vertices) {
  unsigned used = 1 << 8;
  for (const Vertex& v : vertices) used |= v.position[0] | v.position[1] | v.position[2];
  return std::countr_zero(used);
}

}  // namespace

std::string EncodeMeshopt(const MeshView& mesh) {
  std::string triangles;
  const std::vector<std::uint32_t> numbers = AppendTriangles(mesh, triangles);
  const int shift = ZeroBitsOf(mesh.vertices);
  std::string first(sizeof(Header), '\0');
  AppendVertices(mesh.vertices, numbers, shift, first);
  const Header header{static_cast<std::uint32_t>(first.size() - sizeof header),
                      static_cast<std::uint32_t>(shift)};
  std::memcpy(first.data(), &header, sizeof header);
  return Compress(first, triangles);
}

void DecodeMeshopt(std::string_view data, Mesh& mesh) {
  const std::string packed = DecompressNext(data, SizeBound(mesh));
  if (!data.empty()) throw DecodeError("bytes follow its zstd frame");
  Header header{};
  if (packed.size() < sizeof header) throw DecodeError("its header is cut short");
  std::memcpy(&header, packed.data(), sizeof header);
  const std::size_t size = packed.size() - sizeof header;
  if (header.vertex_bytes > size || header.position_shift > 8) throw DecodeError("bad header");

  const auto* bytes = reinterpret_cast<const unsigned char*>(packed.data()) + sizeof header;
  if (meshopt_decodeVertexBuffer(mesh.vertices.data(), mesh.vertices.size(), sizeof(Vertex), bytes,
                                 header.vertex_bytes) != 0) {
    throw DecodeError("its vertices are damaged");
  }
  if (meshopt_decodeIndexBuffer(mesh.indices.data(), mesh.indices.size(), sizeof(std::uint32_t),
                                bytes + header.vertex_bytes, size - header.vertex_bytes) != 0) {
    throw DecodeError("its triangles are damaged");
  }
  for (Vertex& vertex : mesh.vertices) {
    for (std::int16_t& p : vertex.position) {
      p = static_cast<std::int16_t>(p << header.position_shift);
    }
  }
}

}  // namespace karst
