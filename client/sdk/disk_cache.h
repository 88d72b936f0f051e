#pragma once

#include <filesystem>
#include <list>
#include <vector>

#include "karst/v1/terrain.pb.h"

namespace karst {

// Encoded chunks in a folder, one file each, named by key and content hash. Several programs may
// share a folder. It only ever saves work: a file that is missing or damaged is a miss, and a
// failure to write is ignored. For one thread at a time.
class DiskCache {
 public:
  // Throws std::filesystem::filesystem_error if the folder cannot be made.
  DiskCache(std::filesystem::path folder, std::uint64_t max_bytes);

  // The chunks that a viewer may well be sent. Having them in memory makes them safe to offer,
  // whatever then happens to their files.
  std::vector<v1::Chunk> LoadFor(const v1::View& view, double cell_size);

  // Evicts the least recently used chunks to make room.
  void Save(const v1::Chunk& chunk);

 private:
  struct Entry {
    std::string name;
    std::uint64_t bytes;
  };

  void Evict();

  std::filesystem::path folder_;
  std::uint64_t max_bytes_;
  std::uint64_t bytes_ = 0;
  std::list<Entry> entries_;  // The most recently used first.
};

}  // namespace karst
