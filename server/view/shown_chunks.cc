#include "server/view/shown_chunks.h"

namespace karst::inline view {

void ShownChunks::Chunk::AddTo(Triangles& sum) const {
  sum.all += triangles;
  sum.refined += leaf.is_refined ? triangles : 0;
}

void ShownChunks::Chunk::TakeFrom(Triangles& sum) const {
  sum.all -= triangles;
  sum.refined -= leaf.is_refined ? triangles : 0;
}

const ShownChunks::Chunk* ShownChunks::Find(const ChunkKey& key) const {
  const auto found = chunks_.find(key);
  return found == chunks_.end() ? nullptr : &found->second;
}

std::uint64_t ShownChunks::Put(const Chunk& chunk) {
  const auto [entry, is_new] = chunks_.try_emplace(chunk.key());
  if (is_new) ++count_of_level_.at(chunk.key().level);
  entry->second.TakeFrom(triangles_);
  chunk.AddTo(triangles_);
  return std::exchange(entry->second, chunk).hash;
}

std::uint64_t ShownChunks::Remove(const ChunkKey& key) {
  const auto entry = chunks_.extract(key);
  if (!entry) return 0;
  --count_of_level_.at(key.level);
  entry.mapped().TakeFrom(triangles_);
  return entry.mapped().hash;
}

std::vector<const ShownChunks::Chunk*> ShownChunks::ReachedBy(const Changes& changes,
                                                              MesherKind mesher) const {
  std::vector<const Chunk*> found;
  double lookups = 0;
  for (int level = 0; level <= kMaxLevel; ++level) {
    if (count_of_level_[level] == 0) continue;
    for (const Aabb& box : changes.boxes) {
      // One cell more, since a chunk's far faces are its own too.
      const Aabb reach = box.Grown((MarginOf(mesher) << level) + 1);
      const ChunkKey low = ChunkKey::Containing(reach.min, level);
      const glm::ivec3 n = ChunkKey::Containing(reach.max, level).index - low.index + 1;
      lookups += static_cast<double>(n.x) * n.y * n.z;
      for (int i = 0; lookups <= chunks_.size() && i < n.x * n.y * n.z; ++i) {
        if (const Chunk* chunk = Find(low.Neighbour({i % n.x, i / n.x % n.y, i / n.x / n.y})))
          found.push_back(chunk);
      }
    }
  }
  if (lookups > chunks_.size()) {
    found.clear();
    for (const auto& [key, chunk] : chunks_) {
      if (changes.Touch(ReachOf(key, mesher))) found.push_back(&chunk);
    }
  }
  std::ranges::sort(found);
  found.erase(std::ranges::unique(found).begin(), found.end());
  return found;
}

}  // namespace karst::inline view
