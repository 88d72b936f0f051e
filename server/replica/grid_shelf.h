#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>

#include "server/replica/index_file.h"
#include "server/store/store.h"
#include "server/world/brush_tree.h"

namespace karst::inline replica {

// The grids of stamps. Each is in the log once, and in memory once, for as long as it is used. A
// large one is slow to decode, so the index keeps it in a file of its own. Any thread may call it.
class GridShelf {
 public:
  using Digest = std::array<unsigned char, 32>;

  struct Item {
    std::shared_ptr<const Grid> grid;
    Revision source = 0;  // The entry that has it, or 0 if none does yet.
  };

  struct Label {
    Revision source;
    Digest digest;
  };

  // With no `folder`, it has no files.
  explicit GridShelf(Store& store, std::filesystem::path folder = {})
      : store_(store), folder_(std::move(folder)) {}

  // Call one of these for every entry of the log.
  void Note(const v1::LogEntry& entry);
  void Note(const Label& label);
  std::vector<Label> LabelsUntil(Revision last) const;

  // The grid that a stamp has or names. These throw std::invalid_argument, or StoreError.
  Item Find(const v1::Stamp& stamp);
  Item Find(Revision source);

  // No dab's grid is so large.
  static bool IsLarge(std::size_t bytes) { return bytes >= 256 << 10; }

  // Writes the file of the grid of that entry, unless it has one or cannot.
  void Keep(Revision source, const Grid& grid) const;
  std::filesystem::path FileOf(Revision source) const;

 private:
  struct Slot {
    std::weak_ptr<const Grid> grid;
    Revision source = 0;
  };

  std::filesystem::path FileOf(const Digest& digest) const;
  Item FindKept(const Digest& digest);
  Item Intern(const v1::Grid& message);
  Item Place(const Digest& digest, std::shared_ptr<const Grid> grid);

  Store& store_;
  const std::filesystem::path folder_;
  mutable std::mutex mutex_;
  std::map<Digest, Slot> slots_;
  std::map<Revision, Digest> by_source_;
  std::size_t next_sweep_ = 0;
};

// A grid in a file of the index.
BlobRef WriteGrid(IndexWriter& file, const Grid& grid);
std::shared_ptr<const Grid> ReadGrid(const IndexReader& file, const BlobRef& blob);

}  // namespace karst::inline replica
