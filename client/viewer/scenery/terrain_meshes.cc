#include "client/viewer/scenery/terrain_meshes.h"

#include <algorithm>
#include <cstddef>

#include "client/viewer/gl/frustum.h"

namespace karst::viewer {
namespace {

constexpr int kChunkCells = kStepsPerChunk / kStepsPerCell;

void SetAttribute(GLuint location, GLint count, GLenum type, std::size_t offset) {
  glEnableVertexAttribArray(location);
  glVertexAttribIPointer(location, count, type, sizeof(Vertex), BufferOffset(offset));
}

}  // namespace

void TerrainMeshes::Apply(const Swap& swap) {
  for (const v1::ChunkKey& key : swap.remove) chunks_.erase(key);
  for (const TerrainChunk& chunk : swap.add) {
    const auto bordered = swap.bordered.find(chunk.key);
    chunks_.insert_or_assign(
        chunk.key,
        Upload(chunk.key, bordered == swap.bordered.end() ? chunk.mesh : bordered->second));
  }
  if (!swap.add.empty() || !swap.remove.empty()) ++version_;
}

std::size_t TerrainMeshes::CountTriangles() const {
  std::size_t count = 0;
  for (const auto& [key, chunk] : chunks_) count += chunk.index_count / 3;
  return count;
}

void TerrainMeshes::AddBoxes(Overlay& overlay, glm::dvec3 eye) const {
  for (const auto& [key, chunk] : chunks_) {
    const double half = std::ldexp(kChunkCells * cell_size_ / 2, chunk.level);
    // Round the colour wheel from red, a seventh of it for each level.
    const glm::dvec3 color = 0.55 + 0.45 * glm::cos(0.9 * chunk.level - glm::dvec3(0, 2.1, 4.2));
    overlay.AddBoxEdges(glm::dvec3(chunk.corner) * cell_size_ + half - eye, glm::dmat3(half),
                        color);
  }
}

void TerrainMeshes::Draw(const Program& program, glm::dvec3 origin,
                         const glm::dmat4& to_clip) const {
  const Frustum frustum(to_clip);
  std::vector<std::pair<double, const Chunk*>> visible;
  for (const auto& [key, chunk] : chunks_) {
    const glm::dvec3 center = chunk.center - origin;
    if (frustum.MayContain(center, chunk.half_extents)) {
      visible.emplace_back(glm::length(center), &chunk);
    }
  }
  std::ranges::sort(visible, {}, [](const auto& entry) { return entry.first; });

  const glm::dvec3 anchor = glm::floor(origin / cell_size_);
  program.Set("u_to_clip", to_clip);
  program.Set("u_cell_size", cell_size_);
  program.Set("u_anchor", anchor * cell_size_ - origin);
  const GLint placement = program.Location("u_chunk");
  for (const auto& [distance, chunk] : visible) {
    const glm::ivec3 corner = chunk->corner - glm::ivec3(anchor);
    glUniform4i(placement, corner.x, corner.y, corner.z, chunk->level);
    glBindVertexArray(chunk->layout.id());
    glDrawElements(GL_TRIANGLES, chunk->index_count, GL_UNSIGNED_INT, nullptr);
  }
}

TerrainMeshes::Chunk TerrainMeshes::Upload(const v1::ChunkKey& key, const Mesh& mesh) const {
  Chunk chunk;
  chunk.index_count = mesh.indices.size();
  chunk.level = key.level();
  chunk.corner = glm::ivec3(key.x(), key.y(), key.z()) * (kChunkCells << chunk.level);

  Vertex least = mesh.vertices.front();
  Vertex most = least;
  for (const Vertex& vertex : mesh.vertices) {
    for (int axis = 0; axis < 3; ++axis) {
      least.position[axis] = std::min(least.position[axis], vertex.position[axis]);
      most.position[axis] = std::max(most.position[axis], vertex.position[axis]);
    }
  }
  const glm::dvec3 low = WorldPosition(key, least, cell_size_);
  chunk.half_extents = (WorldPosition(key, most, cell_size_) - low) / 2.0;
  chunk.center = low + chunk.half_extents;

  glBindVertexArray(chunk.layout.id());
  FillBuffer(GL_ARRAY_BUFFER, chunk.vertices, mesh.vertices);
  FillBuffer(GL_ELEMENT_ARRAY_BUFFER, chunk.indices, mesh.indices);
  SetAttribute(0, 3, GL_SHORT, offsetof(Vertex, position));
  SetAttribute(1, 2, GL_BYTE, offsetof(Vertex, normal));
  SetAttribute(2, 1, GL_UNSIGNED_BYTE, offsetof(Vertex, material));
  return chunk;
}

}  // namespace karst::viewer
