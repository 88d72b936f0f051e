#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/world/chunk_key.h"

namespace karst::inline mesh {

// Vertex positions count in steps of 1/512 of their chunk's cell.
inline constexpr int kMeshSteps = 512;

// As shaders/mesh/vertex.glsl writes it.
struct MeshVertex {
  glm::i16vec3 position;
  glm::i8vec2 normal;  // Octahedral.
  std::uint32_t material;

  bool operator==(const MeshVertex&) const = default;
};
static_assert(sizeof(MeshVertex) == 12);

struct ChunkMesh {
  std::vector<MeshVertex> vertices;
  std::vector<std::uint32_t> indices;
  // If the mesh begins as plain marching cubes would make it: a word for each column of points,
  // x fastest, with bit y set where point y is solid.
  std::vector<std::uint64_t> signs;

  bool empty() const { return indices.empty(); }
  bool operator==(const ChunkMesh&) const = default;
};

struct ChunkBorders;

// A finished mesh, shared by all who asked for it. Safe on any thread.
class MeshedChunk {
 public:
  static constexpr int kMaxFormats = 5;

  explicit MeshedChunk(ChunkMesh mesh);

  const ChunkMesh& mesh() const { return mesh_; }

  // Of the content. 0 for an empty mesh, and for no other.
  std::uint64_t hash() const { return hash_; }

  // The memory that it takes, with an allowance for its packed forms.
  std::size_t bytes() const;

  // The result of `pack`, which is called once for each `format`, however many clients ask.
  const std::string& Packed(int format, const std::function<std::string()>& pack) const;
  bool IsPacked(int format) const { return is_packed_.at(format); }

  // Null until the first client that wants them has had them found.
  std::shared_ptr<const ChunkBorders> borders() const;
  void KeepBorders(std::shared_ptr<const ChunkBorders> borders) const;

 private:
  ChunkMesh mesh_;
  std::uint64_t hash_ = 0;
  mutable std::array<std::once_flag, kMaxFormats> packed_once_;
  mutable std::array<std::string, kMaxFormats> packed_;
  mutable std::array<std::atomic<bool>, kMaxFormats> is_packed_{};
  mutable std::mutex borders_mutex_;
  mutable std::shared_ptr<const ChunkBorders> borders_;
};

// The triangles of a mesh that borders between materials cross, and what to draw in their place.
struct ChunkBorders {
  ChunkBorders(std::vector<std::uint32_t> triangles, ChunkMesh mesh)
      : replaced(std::move(triangles)), pieces(std::move(mesh)) {}

  std::vector<std::uint32_t> replaced;  // Their numbers, rising.
  MeshedChunk pieces;                   // Each triangle has one material.
};

using ChunkPtr = std::shared_ptr<const MeshedChunk>;

}  // namespace karst::inline mesh
