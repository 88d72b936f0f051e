#include <algorithm>
#include <glm/glm.hpp>

#include "karst/motion/surroundings.h"
#include "karst/predictor.h"

namespace karst {
namespace {

constexpr double kOverhang = 4 * kStepsPerCell;  // Vertices may lie this far outside their chunk.
// Coarser chunks are too far off to be reached before their detail comes.
constexpr unsigned kCoarsestLevel = 3;

}  // namespace

void NearGround::Apply(const Swap& swap) {
  for (const v1::ChunkKey& key : swap.remove) meshes_.erase(key);
  for (const TerrainChunk& chunk : swap.add) {
    if (chunk.key.level() <= kCoarsestLevel) meshes_.insert_or_assign(chunk.key, chunk.mesh);
  }
  for (const std::uint64_t id : swap.remove_patches) patches_.erase(id);
  for (const ObjectPatch& content : swap.add_patches) {
    patches_.erase(content.id);
    if (content.kind.collider_radius() == 0) continue;
    Patch patch{glm::dvec3(HUGE_VAL), glm::dvec3(-HUGE_VAL), content};
    for (const PlacedObject& object : content.objects) {
      patch.min = glm::min(patch.min, object.position);
      patch.max = glm::max(patch.max, object.position);
    }
    patches_.emplace(content.id, std::move(patch));
  }
}

void NearGround::AppendTrunks(glm::dvec3 center, double reach, std::vector<Obstacle>& out) const {
  for (const auto& [id, patch] : patches_) {
    const v1::ObjectKind& kind = patch.content.kind;
    const double farthest = 2 * reach + kind.collider_height() * kind.max_size();
    if (glm::distance(center, glm::clamp(center, patch.min, patch.max)) > farthest) continue;
    for (const PlacedObject& object : patch.content.objects) {
      if (glm::distance(center, object.position) > farthest) continue;
      out.push_back(TrunkAt(object.position, object.rotation * glm::dvec3(0, 1, 0),
                            kind.collider_radius() * object.size,
                            kind.collider_height() * object.size, 0));
    }
  }
}

std::vector<Triangle> NearGround::Around(glm::dvec3 center, double reach) const {
  return Around(center, reach, false);
}

std::vector<Triangle> NearGround::Around(glm::dvec3 center, double reach, bool with_coarse) const {
  std::vector<Triangle> triangles;
  for (const auto& [key, mesh] : meshes_) {
    if (key.level() > 0 && !with_coarse) break;
    const double steps_per_metre = kStepsPerCell / (cell_size_ * (1 << key.level()));
    const double radius = reach * steps_per_metre;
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
