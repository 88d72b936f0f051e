#include "karst/codec/mesh.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <glm/geometric.hpp>

#include "karst/codec/lattice_codec.h"
#include "karst/codec/meshopt/codec.h"
#include "karst/codec/vectors.h"
#include "karst/codec/zstd_frame.h"

namespace karst {
namespace {

static_assert(std::endian::native == std::endian::little, "the encodings are little-endian");

// Several times what the densest chunk holds. They cap what a bad header can make us allocate.
constexpr std::uint32_t kMaxVertices = 1 << 20;
constexpr std::uint32_t kMaxTriangles = 1 << 20;

std::string EncodeRaw(const MeshView& mesh) {
  std::string data(reinterpret_cast<const char*>(mesh.vertices.data()),
                   mesh.vertices.size() * sizeof(Vertex));
  return data.append(reinterpret_cast<const char*>(mesh.indices.data()),
                     mesh.indices.size() * sizeof(std::uint32_t));
}

void DecodeRaw(const std::string& data, Mesh& mesh) {
  const std::size_t vertex_bytes = mesh.vertices.size() * sizeof(Vertex);
  const std::size_t index_bytes = mesh.indices.size() * sizeof(std::uint32_t);
  if (data.size() != vertex_bytes + index_bytes) throw DecodeError("its size belies its counts");
  std::memcpy(mesh.vertices.data(), data.data(), vertex_bytes);
  std::memcpy(mesh.indices.data(), data.data() + vertex_bytes, index_bytes);
}

void DecodeRawZstd(std::string_view data, Mesh& mesh) {
  const std::size_t size =
      std::span(mesh.vertices).size_bytes() + std::span(mesh.indices).size_bytes();
  DecodeRaw(DecompressNext(data, size), mesh);
  if (!data.empty()) throw DecodeError("bytes follow its zstd frame");
}

std::uint32_t Greatest(std::span<const std::uint32_t> numbers) {
  std::uint32_t greatest = 0;
  WithVectors(WidestVectors(), [&] {
    Lanes<std::uint32_t> lanes{};
    for (; numbers.size() >= kLanes; numbers = numbers.subspan(kLanes))
      lanes = MapLanes([&](int i) { return std::max(lanes[i], numbers[i]); });
    greatest = std::ranges::max(lanes);
  });
  for (const std::uint32_t number : numbers) greatest = std::max(greatest, number);
  return greatest;
}

}  // namespace

glm::vec3 UnpackNormal(const Vertex& vertex) {
  glm::vec3 n(vertex.normal[0] / 127.0F, 0, vertex.normal[1] / 127.0F);
  n.y = 1 - std::abs(n.x) - std::abs(n.z);
  const float fold = std::max(-n.y, 0.0F);
  n.x -= std::copysign(fold, n.x);
  n.z -= std::copysign(fold, n.z);
  return glm::normalize(n);
}

glm::dvec3 WorldPosition(const v1::ChunkKey& key, const Vertex& vertex, double cell_size) {
  // The sum is an exact integer and the levels differ by powers of two, so there is one rounding.
  const glm::dvec3 steps = glm::dvec3(key.x(), key.y(), key.z()) * double{kStepsPerChunk} +
                           glm::dvec3(vertex.position[0], vertex.position[1], vertex.position[2]);
  return steps * std::ldexp(cell_size / kStepsPerCell, static_cast<int>(key.level()));
}

v1::Chunk EncodeMesh(const Mesh& mesh, v1::Encoding encoding,
                     std::span<const std::uint64_t> signs) {
  const bool falls_back = encoding == v1::ENCODING_LATTICE && !FitsLattice(mesh, signs);
  return EncodeOwnMesh({mesh.vertices, mesh.indices}, falls_back ? v1::ENCODING_MESHOPT : encoding,
                       signs);
}

v1::Chunk EncodeOwnMesh(const MeshView& mesh, v1::Encoding encoding,
                        std::span<const std::uint64_t> signs) {
  v1::Chunk chunk;
  chunk.set_vertex_count(mesh.vertices.size());
  chunk.set_triangle_count(mesh.indices.size() / 3);
  if (encoding == v1::ENCODING_LATTICE) {
    chunk.set_encoding(v1::ENCODING_LATTICE);
    chunk.set_data(EncodeLattice(mesh, signs));
  } else if (encoding == v1::ENCODING_RAW) {
    chunk.set_encoding(v1::ENCODING_RAW);
    chunk.set_data(EncodeRaw(mesh));
  } else if (encoding == v1::ENCODING_RAW_ZSTD) {
    chunk.set_encoding(v1::ENCODING_RAW_ZSTD);
    chunk.set_data(Compress(EncodeRaw(mesh)));
  } else {
    chunk.set_encoding(v1::ENCODING_MESHOPT);
    chunk.set_data(EncodeMeshopt(mesh));
  }
  return chunk;
}

Mesh DecodeMesh(const v1::Chunk& chunk) {
  if (chunk.vertex_count() == 0 || chunk.vertex_count() > kMaxVertices ||
      chunk.triangle_count() == 0 || chunk.triangle_count() > kMaxTriangles) {
    throw DecodeError("impossible counts of vertices and triangles");
  }
  Mesh mesh;
  mesh.vertices.resize(chunk.vertex_count());
  mesh.indices.resize(std::size_t{3} * chunk.triangle_count());
  switch (chunk.encoding()) {
    case v1::ENCODING_MESHOPT:
      DecodeMeshopt(chunk.data(), mesh);
      break;
    case v1::ENCODING_LATTICE:
      DecodeLattice(chunk.data(), mesh);
      break;
    case v1::ENCODING_RAW:
      DecodeRaw(chunk.data(), mesh);
      break;
    case v1::ENCODING_RAW_ZSTD:
      DecodeRawZstd(chunk.data(), mesh);
      break;
    default:
      throw DecodeError("unknown encoding " + std::to_string(chunk.encoding()));
  }
  if (Greatest(mesh.indices) >= mesh.vertices.size()) {
    throw DecodeError("an index is out of range");
  }
  return mesh;
}

}  // namespace karst
