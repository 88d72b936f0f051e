#include "server/edit/grid_shelf.h"

#include <fmt/format.h>
#include <openssl/sha.h>

namespace karst::inline edit {

// With a weaker hash, one builder could choose what another's stamp looks like.
GridShelf::Digest GridShelf::DigestOf(const v1::Grid& grid) {
  const std::string bytes = grid.SerializeAsString();
  Digest digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return digest;
}

void GridShelf::Note(const v1::LogEntry& entry) {
  if (!entry.brush().stamp().has_grid()) return;
  const Digest digest = DigestOf(entry.brush().stamp().grid());
  const std::scoped_lock lock(mutex_);
  Slot& slot = slots_[digest];
  if (slot.source == 0) slot.source = entry.seq();
  by_source_[entry.seq()] = &slot;
}

GridShelf::Item GridShelf::Find(const v1::Stamp& stamp) {
  if (stamp.has_grid() == (stamp.source() != 0))
    throw std::invalid_argument("a stamp needs either a grid or a source");
  if (stamp.has_grid()) return Intern(stamp.grid());
  // A source may be a stamp that names another in turn, but that one has the grid.
  Revision source = stamp.source();
  for (int hop = 0; hop < 2 && source != 0; ++hop) {
    std::unique_lock lock(mutex_);
    if (const auto found = by_source_.find(source); found != by_source_.end()) {
      if (auto grid = found->second->grid.lock()) return {std::move(grid), source};
    }
    lock.unlock();
    const v1::Stamp earlier = store_.EntryAt(source).brush().stamp();
    if (earlier.has_grid()) return {Intern(earlier.grid()).grid, source};
    source = earlier.source();
  }
  throw std::invalid_argument(
      fmt::format("stamp.source is {}, but that entry of the log is no stamp", stamp.source()));
}

GridShelf::Item GridShelf::Intern(const v1::Grid& message) {
  const Digest digest = DigestOf(message);
  std::unique_lock lock(mutex_);
  if (const auto found = slots_.find(digest); found != slots_.end()) {
    if (auto grid = found->second.grid.lock()) return {std::move(grid), found->second.source};
  }
  lock.unlock();
  std::shared_ptr<const Grid> grid = std::make_shared<Grid>(DecodeGrid(message));
  lock.lock();
  if (slots_.size() >= next_sweep_) {
    std::erase_if(slots_,
                  [](auto& slot) { return slot.second.source == 0 && slot.second.grid.expired(); });
    next_sweep_ = 2 * slots_.size() + 64;
  }
  Slot& slot = slots_[digest];
  if (auto other = slot.grid.lock()) grid = std::move(other);
  slot.grid = grid;
  return {std::move(grid), slot.source};
}

}  // namespace karst::inline edit
