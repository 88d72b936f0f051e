#pragma once

#include <array>
#include <unordered_map>

#include "server/lod/budget.h"
#include "server/lod/layout.h"
#include "server/world/brush_tree.h"

namespace karst::inline view {

// What the server knows of the chunks that one viewer shows. No mesh is kept.
class ShownChunks {
 public:
  struct Chunk {
    Leaf leaf;
    Revision stamp = 0;
    std::uint64_t hash = 0;  // 0 for an empty chunk, which the viewer never hears of.
    std::size_t triangles = 0;

    const ChunkKey& key() const { return leaf.spec.key; }
    void AddTo(Triangles& sum) const;
    void TakeFrom(Triangles& sum) const;
  };

  // Null if it is not shown.
  const Chunk* Find(const ChunkKey& key) const;

  // These return the hash that the key had, or 0.
  std::uint64_t Put(const Chunk& chunk);
  std::uint64_t Remove(const ChunkKey& key);

  // Those that `changes` can reach, each once. Small changes cost little however large the view.
  std::vector<const Chunk*> ReachedBy(const Changes& changes, MesherKind mesher) const;

  Triangles triangles() const { return triangles_; }
  std::size_t size() const { return chunks_.size(); }

 private:
  std::unordered_map<ChunkKey, Chunk> chunks_;
  std::array<std::size_t, kMaxLevel + 1> count_of_level_{};
  Triangles triangles_;
};

}  // namespace karst::inline view
