#pragma once

#include <map>

#include "client/viewer/gl/gl.h"
#include "client/viewer/scenery/overlay.h"
#include "karst/watcher.h"

namespace karst::viewer {

// The shown chunks, on the GPU.
class TerrainMeshes {
 public:
  explicit TerrainMeshes(double cell_size) : cell_size_(cell_size) {}

  void Apply(const Swap& swap);

  // Rises whenever the chunks change.
  std::uint64_t version() const { return version_; }

  std::size_t size() const { return chunks_.size(); }
  std::size_t CountTriangles() const;

  // Adds the cube of each chunk, coloured by its level.
  void AddBoxes(Overlay& overlay, glm::dvec3 eye) const;

  // Draws the chunks that `to_clip` shows, nearest first. It takes metres relative to `origin`.
  // `program` must be in use, with chunk_vertex.glsl in its vertex shader.
  void Draw(const Program& program, glm::dvec3 origin, const glm::dmat4& to_clip) const;

 private:
  struct Chunk {
    GlObject layout = GlObject::VertexArray();
    GlObject vertices = GlObject::Buffer();
    GlObject indices = GlObject::Buffer();
    GLsizei index_count = 0;
    glm::ivec3 corner{0};  // In level-0 cells.
    int level = 0;
    glm::dvec3 center{0};  // Of the box round the vertices, in metres.
    glm::dvec3 half_extents{0};
  };

  Chunk Upload(const v1::ChunkKey& key, const Mesh& mesh) const;

  double cell_size_;
  std::map<v1::ChunkKey, Chunk, KeyLess> chunks_;
  std::uint64_t version_ = 0;
};

}  // namespace karst::viewer
