#include "server/mesh/chunk_cache.h"

namespace karst {

ChunkPtr ChunkCache::Find(const ChunkVersion& version) {
  const auto found = index_.find(version.spec);
  if (found == index_.end() || found->second->first != version) return nullptr;
  entries_.splice(entries_.begin(), entries_, found->second);
  return found->second->second;
}

void ChunkCache::Insert(const ChunkVersion& version, ChunkPtr chunk) {
  if (const auto found = index_.find(version.spec); found != index_.end()) {
    if (found->second->first.stamp > version.stamp) return;
    Erase(found->second);
  }
  bytes_ += chunk->bytes();
  entries_.emplace_front(version, std::move(chunk));
  index_[version.spec] = entries_.begin();
  while (bytes_ > max_bytes_) Erase(std::prev(entries_.end()));
}

void ChunkCache::Erase(Entries::iterator entry) {
  bytes_ -= entry->second->bytes();
  index_.erase(entry->first.spec);
  entries_.erase(entry);
}

}  // namespace karst
