#pragma once

#include <mutex>
#include <unordered_map>

#include "server/navigation/tile.h"
#include "server/world/brush_tree.h"

namespace karst {

// The tiles that were used last, each with the last log entry that touched it. Any thread may call
// it.
class TileCache {
 public:
  explicit TileCache(std::size_t max_bytes) : max_bytes_(max_bytes) {}

  // Null unless it has that version. An older one is dropped.
  TilePtr Find(const TileKey& key, Revision stamp);
  void Insert(const TileKey& key, Revision stamp, TilePtr tile);

  std::size_t bytes() const;

 private:
  struct Generation {
    std::unordered_map<TileKey, std::pair<Revision, TilePtr>> tiles;
    std::size_t bytes = 0;

    std::pair<Revision, TilePtr> Take(const TileKey& key);
  };

  void Put(const TileKey& key, Revision stamp, TilePtr tile);

  const std::size_t max_bytes_;
  mutable std::mutex mutex_;
  Generation newer_, older_;
};

}  // namespace karst
