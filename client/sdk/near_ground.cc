#include <algorithm>
#include <glm/glm.hpp>

#include "karst/predictor.h"

namespace karst {
namespace {

constexpr double kOverhang = 4 * kStepsPerCell;  // Vertices may lie this far outside their chunk.

}  // namespace

void NearGround::Apply(const Swap& swap) {
  for (const v1::ChunkKey& key : swap.remove) meshes_.erase(key);
  for (const TerrainChunk& chunk : swap.add) {
    if (chunk.key.level() == 0) meshes_.insert_or_assign(chunk.key, chunk.mesh);
  }
}

std::vector<Triangle> NearGround::Around(glm::dvec3 center, double reach) const {
  const double steps_per_metre = kStepsPerCell / cell_size_;
  const double radius = reach * steps_per_metre;
  std::vector<Triangle> triangles;
  for (const auto& [key, mesh] : meshes_) {
    const glm::dvec3 local =
        center * steps_per_metre - glm::dvec3(key.x(), key.y(), key.z()) * double{kStepsPerChunk};
    const auto overlaps = [&](int axis, double least, double most) {
      return least <= local[axis] + radius && most >= local[axis] - radius;
    };
    bool near = true;
    for (int axis = 0; axis < 3; ++axis)
      near &= overlaps(axis, -kOverhang, kStepsPerChunk + kOverhang);
    for (std::size_t i = 0; near && i < mesh.indices.size(); i += 3) {
      const Vertex& a = mesh.vertices[mesh.indices[i]];
      const Vertex& b = mesh.vertices[mesh.indices[i + 1]];
      const Vertex& c = mesh.vertices[mesh.indices[i + 2]];
      const auto spans = [&](int axis) {
        const auto [least, most] =
            std::minmax({a.position[axis], b.position[axis], c.position[axis]});
        return overlaps(axis, least, most);
      };
      if (spans(0) && spans(2) && spans(1)) {
        triangles.push_back({WorldPosition(key, a, cell_size_), WorldPosition(key, b, cell_size_),
                             WorldPosition(key, c, cell_size_)});
      }
    }
  }
  return triangles;
}

}  // namespace karst
