// Decides what one viewer is sent next.
//
// The viewer shows one layout at one revision, and each swap takes it to another such pair, so
// what it shows is always closed. More detail is meshed ahead, at low priority, while edits to
// what is already shown go out in swaps of their own. Neither can hold the other up.
#pragma once

#include <deque>
#include <optional>

#include "karst/v1/terrain.pb.h"
#include "server/lod/layout.h"
#include "server/mesh/scheduler.h"

namespace karst {

// For one thread at a time.
class ViewFeed {
 public:
  // `wake` is called, on any thread, when Next may have something new.
  ViewFeed(World& world, Scheduler& scheduler, v1::Encoding encoding, std::uint64_t client,
           std::function<void()> wake);

  void SetView(const View& view, std::uint64_t id);

  // Takes over from a viewer that already shows these chunks, given with their hashes. Call it
  // before the first SetView.
  void Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown);

  // Meshes with these hashes are named instead of sent.
  void SetCached(std::vector<std::uint64_t> hashes);

  // The next response, without its `seq`, if one is ready.
  std::optional<v1::WatchResponse> Next();

 private:
  using LayoutPtr = std::shared_ptr<const Layout>;

  struct Shown {
    ChunkVersion version;
    std::uint64_t hash;  // 0 for an empty chunk, which the viewer never hears of.
  };

  // A layout whose chunks are being meshed.
  struct Ahead {
    LayoutPtr layout;
    std::shared_ptr<const Order> order;
  };

  struct Swap {
    LayoutPtr layout;
    Revision revision;
    std::shared_ptr<const Order> order;  // For those chunks that were not meshed ahead.
    std::deque<std::pair<ChunkVersion, ChunkPtr>> unsent;
  };

  std::vector<ChunkSpec> Outdated(const Layout& layout, const Snapshot& snapshot) const;
  bool StillUseful(const Ahead& ahead) const;
  void Plan();
  void StartSwap(LayoutPtr layout, const Snapshot& snapshot, const Order* meshed_ahead);
  v1::WatchResponse SendSome();
  void Commit(v1::WatchResponse& response);

  World& world_;
  Scheduler& scheduler_;
  const v1::Encoding encoding_;
  const std::uint64_t client_;
  const std::function<void()> wake_;
  const std::shared_ptr<void> subscription_;

  View view_;
  std::uint64_t view_id_ = 0;
  bool view_is_new_ = false;  // The viewer has not been told that it is settled.
  bool resuming_ = false;     // Until the first swap, `chunks_` is of no known layout or revision.
  LayoutPtr wanted_;
  LayoutPtr shown_;
  Revision shown_revision_ = 0;
  std::unordered_map<ChunkKey, Shown> chunks_;  // Of `shown_`. No mesh is kept.
  std::optional<Ahead> ahead_;
  std::optional<Swap> swap_;
  std::vector<std::uint64_t> cached_;  // Sorted.
};

}  // namespace karst
