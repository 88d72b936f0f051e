#include "server/navigation/tile_cache.h"

#include <utility>

namespace karst {

std::pair<Revision, TilePtr> TileCache::Generation::Take(const TileKey& key) {
  const auto entry = tiles.extract(key);
  if (!entry) return {};
  bytes -= entry.mapped().second->bytes();
  return entry.mapped();
}

TilePtr TileCache::Find(const TileKey& key, Revision stamp) {
  const std::scoped_lock lock(mutex_);
  auto [kept, tile] = (newer_.tiles.contains(key) ? newer_ : older_).Take(key);
  if (tile && kept >= stamp) Put(key, kept, tile);
  return kept == stamp ? tile : nullptr;
}

void TileCache::Insert(const TileKey& key, Revision stamp, TilePtr tile) {
  const std::scoped_lock lock(mutex_);
  newer_.Take(key);
  older_.Take(key);
  Put(key, stamp, std::move(tile));
}

void TileCache::Put(const TileKey& key, Revision stamp, TilePtr tile) {
  if (newer_.bytes + tile->bytes() > max_bytes_ / 2) older_ = std::exchange(newer_, {});
  newer_.bytes += tile->bytes();
  newer_.tiles[key] = {stamp, std::move(tile)};
}

std::size_t TileCache::bytes() const {
  const std::scoped_lock lock(mutex_);
  return newer_.bytes + older_.bytes;
}

}  // namespace karst
