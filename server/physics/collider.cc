#include "server/physics/collider.h"

namespace karst {

std::unique_ptr<Collider> Collider::Build(const ChunkKey& key, const ChunkMesh& mesh,
                                          double cell_size) {
  std::vector<glm::ivec3> triangles;
  for (std::size_t i = 0; i < mesh.indices.size(); i += 3) {
    const glm::ivec3 corners(mesh.indices[i], mesh.indices[i + 1], mesh.indices[i + 2]);
    const auto at = [&](int k) { return glm::dvec3(mesh.vertices[corners[k]].position); };
    if (glm::cross(at(1) - at(0), at(2) - at(0)) != glm::dvec3(0)) triangles.push_back(corners);
  }
  if (triangles.empty()) return nullptr;

  const double step = std::ldexp(cell_size / kMeshSteps, key.level);
  std::vector<glm::dvec3> vertices;
  vertices.reserve(mesh.vertices.size());
  for (const MeshVertex& v : mesh.vertices) vertices.push_back(glm::dvec3(v.position) * step);
  return std::make_unique<Collider>(glm::dvec3(key.origin()) * cell_size, std::move(vertices),
                                    std::move(triangles));
}

Collider::Collider(Metres origin, std::vector<glm::dvec3> vertices,
                   std::vector<glm::ivec3> triangles)
    : origin_(origin),
      vertices_(std::move(vertices)),
      triangles_(std::move(triangles)),
      array_(static_cast<int>(triangles_.size()), &triangles_[0].x, sizeof(glm::ivec3),
             static_cast<int>(vertices_.size()), &vertices_[0].x, sizeof(glm::dvec3)),
      shape_(&array_, /*useQuantizedAabbCompression=*/true),
      tree_(shape_.getOptimizedBvh()) {
  object_.setCollisionShape(&shape_);
  object_.getWorldTransform().setOrigin(ToBullet(origin));
  object_.setUserPointer(this);
  object_.setFriction(1);
  object_.setRestitution(1);
  object_.setActivationState(ISLAND_SLEEPING);
}

Triangle Collider::triangle(int index) const {
  const glm::ivec3 corners = triangles_[index];
  return {origin_ + vertices_[corners.x], origin_ + vertices_[corners.y],
          origin_ + vertices_[corners.z]};
}

std::array<btVector3, 3> Collider::LocalCorners(int index) const {
  const glm::ivec3 corners = triangles_[index];
  return {ToBullet(vertices_[corners.x]), ToBullet(vertices_[corners.y]),
          ToBullet(vertices_[corners.z])};
}

std::vector<int> Collider::IndicesIn(Metres min, Metres max) const {
  struct Collector : btNodeOverlapCallback {
    void processNode(int, int index) override { indices.push_back(index); }
    std::vector<int> indices;
  } collector;
  // The tree clamps a box to its own bounds, and would find triangles for one that misses it.
  const btVector3 low = ToBullet(min - origin_);
  const btVector3 high = ToBullet(max - origin_);
  if (!TestAabbAgainstAabb2(low, high, shape_.getLocalAabbMin(), shape_.getLocalAabbMax()))
    return {};
  tree_->reportAabbOverlappingNodex(&collector, low, high);
  return std::move(collector.indices);
}

std::size_t Collider::bytes() const {
  return vertices_.capacity() * sizeof(glm::dvec3) + triangles_.capacity() * sizeof(glm::ivec3) +
         2 * triangles_.size() * sizeof(btQuantizedBvhNode);
}

}  // namespace karst
