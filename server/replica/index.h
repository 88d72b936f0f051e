// The log, sorted by place, in a folder beside the store, so that a server reads only the places
// that it needs. It is a chain of segments. New entries make a short one, and several short ones
// are made again as one, so each entry is written about three times. docs/storage.md has the rest.
#pragma once

#include "server/replica/replica.h"

namespace karst::inline replica {

// For one thread at a time. Several processes may share a folder. Calls throw StoreError.
class Index {
 public:
  struct Settings {
    std::filesystem::path folder;  // With none, there is no index.
    // Of a segment, as WorkOf counts. A start replays up to the first, and writing one takes about
    // 400 bytes of memory for each of the second.
    std::uint64_t least_work = 1 << 14;
    std::uint64_t most_work = 1 << 19;
  };
  using OnProgress = std::function<void(Revision)>;

  // Takes the segments that are of this log, and writes those that are missing.
  Index(Store& store, std::shared_ptr<const WorldDefinition> world, Settings settings);

  const Chain& chain() const { return chain_; }
  Replica::Start start() const { return {chain_, source_.grids}; }

  // The Ledger::work from which Extend has something to do.
  std::uint64_t next_work() const;

  // Each writes one segment, if there is enough for one, and says whether it did. If the folder
  // cannot be written, they log that, and say no.
  bool Extend(Revision until, const OnProgress& on_progress = {});
  bool Merge(const OnProgress& on_progress = {});

  // Deletes the files that nobody needs any more. `grids` is as Ledger::GridsInUse.
  void Sweep(std::span<const Revision> grids) const;

 private:
  // All that a segment is made from. Segments keep a copy, to mend themselves.
  struct Source {
    std::filesystem::path PathOf(Revision after, Revision last) const;
    std::uint64_t SealAt(Revision last) const;
    Segment::File Write(const std::filesystem::path& path, const Chain& before, Revision last,
                        const OnProgress& on_progress = {}) const;
    std::shared_ptr<const Segment> Open(Segment::File file, const Chain& before,
                                        Revision last) const;

    Store& store;
    std::shared_ptr<const WorldDefinition> world;
    std::filesystem::path folder;
    std::shared_ptr<GridShelf> grids;
    std::uint64_t lineage;
  };

  void OpenChain();
  bool ReplaceFrom(std::size_t first, Revision last, const OnProgress& on_progress);

  const Settings settings_;
  const Source source_;
  Chain chain_;
  bool is_failing_ = false;
};

// Where a server keeps the index of this store.
std::filesystem::path IndexFolderOf(const Store& store);

}  // namespace karst::inline replica
