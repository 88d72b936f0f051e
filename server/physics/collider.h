#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "karst/motion/motion.h"
#include "server/mesh/chunk_mesh.h"
#include "server/physics/bullet.h"

namespace karst {

inline glm::dvec3 NormalOf(const Triangle& t) {
  return glm::normalize(glm::cross(t[1] - t[0], t[2] - t[0]));
}

// One chunk's surface as a static Bullet object. It can be built on any thread.
class Collider {
 public:
  // Null if the mesh has no triangle with any area.
  static std::unique_ptr<Collider> Build(const ChunkKey& key, const ChunkMesh& mesh,
                                         double cell_size);

  Collider(Metres origin, std::vector<glm::dvec3> vertices, std::vector<glm::ivec3> triangles);

  btCollisionObject& object() { return object_; }
  Triangle triangle(int index) const;

  // The same, in the axes of the object.
  std::array<btVector3, 3> LocalCorners(int index) const;

  // Of the triangles that may touch the box.
  std::vector<int> IndicesIn(Metres min, Metres max) const;

  // The memory that it takes.
  std::size_t bytes() const;

 private:
  Metres origin_;
  // Bullet borrows these. Vertices are relative to the origin.
  std::vector<glm::dvec3> vertices_;
  std::vector<glm::ivec3> triangles_;
  btTriangleIndexVertexArray array_;
  btBvhTriangleMeshShape shape_;
  const btOptimizedBvh* tree_;  // The shape's.
  btCollisionObject object_;
};

}  // namespace karst
