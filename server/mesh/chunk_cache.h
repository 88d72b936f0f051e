#pragma once

#include <list>
#include <unordered_map>

#include "server/mesh/chunk_mesh.h"
#include "server/world/brush_tree.h"

namespace karst {

// Names a mesh: a chunk, and the last log entry that touched it.
struct ChunkVersion {
  ChunkSpec spec;
  Revision stamp = 0;

  bool operator==(const ChunkVersion&) const = default;
};

struct ChunkHasher {
  std::size_t operator()(const ChunkSpec& spec) const {
    return (std::hash<ChunkKey>()(spec.key) * 31 + spec.seams) * 31 + spec.grade;
  }
  std::size_t operator()(const ChunkVersion& version) const {
    return (*this)(version.spec) * 31 + version.stamp;
  }
};

// Keeps the newest version of the most recently used chunks. Not thread-safe.
class ChunkCache {
 public:
  explicit ChunkCache(std::size_t max_bytes) : max_bytes_(max_bytes) {}

  // Null if it is not here.
  ChunkPtr Find(const ChunkVersion& version);
  void Insert(const ChunkVersion& version, ChunkPtr chunk);

  std::size_t bytes() const { return bytes_; }

 private:
  using Entries = std::list<std::pair<ChunkVersion, ChunkPtr>>;

  void Erase(Entries::iterator entry);

  std::size_t max_bytes_;
  std::size_t bytes_ = 0;
  Entries entries_;  // The most recently used first.
  std::unordered_map<ChunkSpec, Entries::iterator, ChunkHasher> index_;
};

}  // namespace karst
