// Decides what one viewer is sent next.
//
// The viewer shows one layout at one revision, and each swap takes it to another such pair, so
// what it shows is always closed. More detail is meshed ahead, at low priority, while edits to
// what is already shown go out in swaps of their own. Neither can hold the other up.
// Meshes are packed as soon as they come, and a large swap is sent as it is meshed, so a view keeps
// little more than its layout.
#pragma once

#include <deque>
#include <optional>

#include "karst/v1/terrain.pb.h"
#include "server/lod/layout.h"
#include "server/session/chunk_fetch.h"

namespace karst {

// For one thread at a time.
class ViewFeed {
 public:
  // `wake` is called, on any thread, when Next may have something new.
  ViewFeed(World& world, Scheduler& scheduler, v1::Encoding encoding, Caller caller,
           std::function<void()> wake);

  // This and Resume throw LimitError if the caller cannot have the memory.
  void SetView(const View& view, std::uint64_t id);

  // Takes over from a viewer that already shows these chunks, given with their hashes. Call it
  // before the first SetView.
  void Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown);

  // Meshes with these hashes are named instead of sent.
  void SetCached(std::vector<std::uint64_t> hashes);

  // The next response, without its `seq`, if one is ready and the viewer `has_room`. Call it on
  // every wake.
  std::optional<v1::WatchResponse> Next(bool has_room);

 private:
  using LayoutPtr = std::shared_ptr<const Layout>;

  struct Shown {
    ChunkVersion version;
    std::uint64_t hash;  // 0 for an empty chunk, which the viewer never hears of.
  };

  struct Packed {
    ChunkVersion version;
    std::uint64_t hash;
    std::optional<v1::Chunk> message;  // Unless the viewer had no need of the data.
  };

  // A layout, and the chunks that the viewer lacks for it.
  struct Step {
    Step(ViewFeed& feed, LayoutPtr to, const Snapshot& snapshot, std::vector<ChunkSpec> specs,
         Priority priority)
        : layout(std::move(to)),
          fetch(feed.scheduler_, feed.caller_, snapshot, std::move(specs), priority, feed.wake_) {}

    LayoutPtr layout;
    ChunkFetch fetch;
    std::deque<Packed> ready;
    std::size_t bytes = 0;  // Of those.
  };

  std::vector<ChunkSpec> Outdated(const Layout& layout, const Snapshot& snapshot) const;
  bool StillUseful(const Step& ahead) const;
  bool NeedsData(const ChunkKey& key, std::uint64_t hash) const;
  void Advance(Step& step, bool more);
  void ChargeLayouts(std::size_t wanted_nodes);
  void Plan();
  void StartSwap(LayoutPtr layout, const Snapshot& snapshot, Step* meshed_ahead);
  v1::WatchResponse SendSome();
  void Commit(v1::WatchResponse& response);

  World& world_;
  Scheduler& scheduler_;
  const v1::Encoding encoding_;
  const Caller caller_;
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
  std::optional<Step> ahead_;                   // Being meshed, at low priority.
  std::optional<Step> swap_;                    // Being sent.
  std::vector<std::uint64_t> cached_;           // Sorted.
  MemoryHold layouts_{caller_.account};
  MemoryHold packed_{caller_.account};
};

}  // namespace karst
