#pragma once

#include <deque>
#include <unordered_map>

#include "server/access/account.h"
#include "server/lod/view.h"
#include "server/scatter/forest.h"
#include "server/view/suppliers.h"

namespace karst::inline view {

// The objects of one view, which ride in its swaps. New patches are grown elsewhere, a few at a
// time so that no swap is long, and go with the next swap after they are ready. Those that are
// shown change in the same swap as their terrain. For one thread at a time.
class ObjectFeed {
 public:
  ObjectFeed(const WorldDefinition& world, Forest& forest, std::shared_ptr<Account> account,
             const Suppliers& suppliers)
      : world_(world), forest_(forest), suppliers_(suppliers), memory_(std::move(account)) {}

  // Throws LimitError if the caller cannot have the memory.
  void SetView(const View& view);

  // The viewer shows objects already, which the first that it is sent replace. So it gets all at
  // once.
  void Resume() { is_resuming_ = true; }

  // Starts on the patches that the view lacks.
  void Order(const Snapshot& snapshot);

  // Whether there is reason for a swap; and whether the viewer has all that it is to get.
  bool has_news() const { return !unwanted_.empty() || (batch_ && batch_->jobs_left == 0); }
  bool is_complete() const { return !batch_ && missing_.empty() && unwanted_.empty(); }

  // Then Fill must be called until it is drained.
  void StartSwap(const Snapshot& snapshot);
  void Fill(v1::WatchResponse& response, std::size_t most_bytes);
  bool is_drained() const { return outgoing_.empty(); }

 private:
  struct Known {
    PatchKey key;
    bool is_wanted = true;
    std::optional<Patch::Reach> reach;  // Once the viewer has it.
    std::uint64_t hash = 0;             // Of what the viewer has.
  };

  // What is kept of a patch until it is sent, which is a small part of its size.
  struct Packed {
    Packed() = default;
    Packed(Forest& forest, const Snapshot& snapshot, const PatchKey& key);

    Patch::Reach reach;
    std::uint64_t hash = 0;
    std::string message;  // A serialised v1::ObjectPatch, or empty if it has no objects.
  };

  struct Batch {
    Snapshot snapshot;
    std::vector<PatchKey> keys;
    std::vector<Packed> patches;
    std::atomic<std::size_t> jobs_left;
  };

  void Show(std::uint64_t id, Known& known, Packed patch);

  const WorldDefinition& world_;
  Forest& forest_;
  const Suppliers& suppliers_;
  MemoryHold memory_;
  std::optional<std::tuple<Metres, double, double>> chosen_for_;  // The eye, radius and share.
  std::unordered_map<std::uint64_t, Known> known_;
  std::vector<std::uint64_t> missing_;   // Not ordered yet.
  std::vector<std::uint64_t> unwanted_;  // Perhaps wanted again by now.
  std::shared_ptr<Batch> batch_;
  Revision shown_revision_ = 0;
  bool is_resuming_ = false;
  bool has_begun_ = false;
  bool owes_catalog_ = false;
  std::deque<std::pair<std::uint64_t, std::string>> outgoing_;  // Empty for a removal.
};

}  // namespace karst::inline view
