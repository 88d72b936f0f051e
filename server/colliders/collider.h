// One chunk's surface, for the physics. The chunk's own grid is its index: the triangles are sorted
// into blocks of cells by their least corner, in one pass, and a search looks at the few blocks
// that its box reaches.
#pragma once

#include <array>
#include <memory>
#include <utility>
#include <vector>

#include "karst/motion/motion.h"
#include "server/colliders/bullet.h"
#include "server/mesh/chunk_mesh.h"

namespace karst::inline colliders {

inline glm::dvec3 NormalOf(const Triangle& t) {
  return glm::normalize(glm::cross(t[1] - t[0], t[2] - t[0]));
}

// It can be built on any thread, and read on many at once.
class Collider : btEmptyShape {
 public:
  using btEmptyShape::operator new, btEmptyShape::operator delete;

  // Null if the mesh has no triangle with any area.
  static std::unique_ptr<Collider> Build(const ChunkKey& key, const ChunkMesh& mesh,
                                         double cell_size);

  Collider(const ChunkKey& key, const ChunkMesh& mesh, double cell_size);

  // It is static, and its user pointer is this collider.
  btCollisionObject& object() { return object_; }

  Triangle triangle(int index) const {
    const auto& [a, b, c] = entries_[index].corners;
    return {origin_ + Local(a), origin_ + Local(b), origin_ + Local(c)};
  }

  // The same, in the axes of the object.
  std::array<btVector3, 3> LocalCorners(int index) const;

  // Visits the index of each triangle whose bounds touch the box.
  template <typename Visit>
  void ForEachIn(Metres min, Metres max, const Visit& visit) const {
    const Bounds box = BoundsInSteps(min, max);
    if (!box.Touches(all_)) return;
    const glm::ivec3 low = BlockOf(glm::ivec3(box.min) - widest_);
    const glm::ivec3 high = BlockOf(box.max);
    const auto for_each_entry = [&](int stride, const auto& action) {
      for (int z = low.z; z <= high.z; ++z) {
        for (int x = low.x; x <= high.x; ++x) {
          const int end = starts_[NumberOf({x, high.y, z}) + 1];
          for (int i = starts_[NumberOf({x, low.y, z})]; i < end; i += stride) action(i);
        }
      }
    };
    // Two to a line of the cache.
    for_each_entry(2, [&](int i) { __builtin_prefetch(&entries_[i]); });
    for_each_entry(1, [&](int i) {
      if (box.Touches(entries_[i].bounds)) visit(i);
    });
  }

  // The memory that it takes.
  std::size_t bytes() const;

 private:
  static constexpr glm::ivec3 kBlocks{16, 8, 16};  // What moves is mostly tall.

  // In the mesh's steps.
  struct Bounds {
    glm::i16vec3 min;
    glm::i16vec3 max;

    bool Touches(const Bounds& b) const {
      // Negative if any difference is. Most of these tests fail, but at no branch that could be
      // guessed.
      return ((b.max.x - min.x) | (max.x - b.min.x) | (b.max.y - min.y) | (max.y - b.min.y) |
              (b.max.z - min.z) | (max.z - b.min.z)) >= 0;
    }
  };

  // All of a triangle in one place, because fetching it from memory is most of a search's time.
  struct Entry {
    Bounds bounds;
    std::array<glm::i16vec3, 3> corners;
  };

  static glm::ivec3 BlockOf(glm::ivec3 steps) {
    return glm::clamp(steps / (kChunkCells * kMeshSteps / kBlocks), glm::ivec3(0), kBlocks - 1);
  }
  static int NumberOf(glm::ivec3 block) {
    return block.y + kBlocks.y * (block.x + kBlocks.x * block.z);
  }

  glm::dvec3 Local(glm::i16vec3 steps) const { return glm::dvec3(steps) * step_; }
  Bounds BoundsInSteps(Metres min, Metres max) const;

  // For Bullet, whose continuous collision asks a concave shape for its triangles.
  void getAabb(const btTransform& pose, btVector3& min, btVector3& max) const override;
  void processAllTriangles(btTriangleCallback* callback, const btVector3& min,
                           const btVector3& max) const override;

  Metres origin_;
  double step_;                 // In metres.
  std::vector<Entry> entries_;  // By block.
  Bounds all_{glm::i16vec3(INT16_MAX), glm::i16vec3(INT16_MIN)};
  glm::ivec3 widest_{0};                                             // The largest size of any.
  std::array<int, kBlocks.x * kBlocks.y * kBlocks.z + 1> starts_{};  // Of each block's triangles.
  btCollisionObject object_;
};

}  // namespace karst::inline colliders
