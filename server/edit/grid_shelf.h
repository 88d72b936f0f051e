#pragma once

#include <array>
#include <map>
#include <memory>
#include <mutex>

#include "server/store/store.h"
#include "server/world/brush_tree.h"

namespace karst::inline edit {

// The grids of stamps. Each is in the log once, and in memory once, for as long as a stamp of it is
// in effect. Any thread may call it.
class GridShelf {
 public:
  struct Item {
    std::shared_ptr<const Grid> grid;
    Revision source = 0;  // The entry that has it, or 0 if none does yet.
  };

  explicit GridShelf(Store& store) : store_(store) {}

  // Call it with every entry of the log.
  void Note(const v1::LogEntry& entry);

  // The grid that a stamp has or names. Throws std::invalid_argument, or StoreError.
  Item Find(const v1::Stamp& stamp);

 private:
  using Digest = std::array<unsigned char, 32>;

  struct Slot {
    std::weak_ptr<const Grid> grid;
    Revision source = 0;
  };

  static Digest DigestOf(const v1::Grid& grid);
  Item Intern(const v1::Grid& message);

  Store& store_;
  std::mutex mutex_;
  std::map<Digest, Slot> slots_;
  std::map<Revision, const Slot*> by_source_;
  std::size_t next_sweep_ = 0;
};

}  // namespace karst::inline edit
