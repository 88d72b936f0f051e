// Decides what one viewer is sent next. It has no thread, lock or clock: events come in as calls,
// orders go out through its Suppliers, and responses are what Next returns.
//
// The policy. The viewer shows one layout at one revision, and each swap takes it to another such
// pair, so what it shows is always closed. Edits go first: whenever no swap is being sent, the next
// one starts at once, and has the newest revision. An edit near the eye is more urgent than others,
// and joins a swap that is still waiting for those. Detail comes in steps, which are meshed in the
// background while edits pass them. What those edits have changed in a step is meshed again in the
// background too, as long as each round halves it, so that the step's own swap is quick. While
// others wait for the mesher, steps are short. Otherwise they are long, and the mesher starts on
// the next before the last is sent. A step that outgrows its memory is sent as it is meshed, and
// nothing is ordered for a viewer who has no room.
#pragma once

#include "server/lod/view_plan.h"
#include "server/view/object_feed.h"
#include "server/view/shown_chunks.h"

namespace karst::inline view {

// For one thread at a time.
class ViewFeed {
 public:
  // `sights` and `forest` are caches. Whatever a supplier finishes is a reason to call Next.
  ViewFeed(const WorldDefinition& world, SightCache& sights, Forest& forest,
           const std::shared_ptr<Account>& account, Suppliers suppliers);

  // This and Resume throw LimitError if the caller cannot have the memory.
  void SetView(const View& view, std::uint64_t id);

  // Takes over from a viewer that already shows these chunks, given with their hashes. Call it
  // before the first SetView.
  void Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown);

  // Meshes with these hashes are named instead of sent.
  void SetCached(std::vector<std::uint64_t> hashes);

  // The viewer has dealt with the responses up to this one.
  void Acknowledge(std::uint64_t seq);

  struct Now {
    Snapshot snapshot;
    bool can_send = true;     // The transport has room.
    bool has_time = true;     // For planning that takes long.
    bool is_shared = false;   // Others are waiting for the mesher.
    bool is_hurried = false;  // An edit near the eye may be the reason for the call.
  };
  struct Turn {
    std::optional<v1::WatchResponse> response;
    // When to call Next again, apart from after events: at once; when there is time; and when the
    // transport or the viewer has made room.
    bool has_more = false;
    bool needs_time = false;
    bool needs_room = false;
    bool is_urgent = false;  // An edit near the eye waits for those calls.
  };
  // Throws std::invalid_argument if the view cannot be kept within its budget.
  Turn Next(const Now& now);

 private:
  struct Packed {
    ShownChunks::Chunk chunk;
    std::optional<v1::Chunk> message;  // Unless the viewer had no need of the data.

    std::size_t bytes() const {
      if (!message) return 0;
      const v1::Borders& borders = message->borders();
      return message->data().size() + borders.replaced_size() + borders.pieces().data().size();
    }
  };

  // How what the viewer shows is to change, as far as it has been meshed.
  struct Step {
    bool is_meshed() const { return fetched == leaves.size(); }

    Snapshot snapshot;
    std::vector<Leaf> leaves;  // To fetch.
    std::vector<ChunkKey> gone;
    std::deque<Packed> ready;
    std::unique_ptr<MeshFetch> fetch;
    std::size_t fetched = 0;
    std::size_t bytes = 0;  // Of those that are ready.
  };

  void Plan(const Now& now, Turn& turn);
  Step StepToLayout(const Snapshot& snapshot) const;
  Step Updated(Step step, const Snapshot& snapshot) const;
  void Order(Step& step, Urgency urgency);
  void Advance(Step& step, bool more);
  void LookForNearEdits(const Snapshot& snapshot);
  void StartSwap(Step step, Urgency urgency);
  void AddEdited(Step& step) const;
  void SealSwap();
  v1::WatchResponse SendSome();
  void Commit(v1::WatchResponse& response);
  bool NeedsData(const ChunkKey& key, std::uint64_t hash) const;
  Triangles TrianglesAfter(const Step& step) const;
  bool IsSettled();
  bool IsUrgent() const { return has_near_edit_ || (swap_ && swap_urgency_ == Urgency::kNearEdit); }

  const MesherKind mesher_;
  const Suppliers suppliers_;
  MemoryHold layouts_, refinement_, packed_;
  ViewPlan plan_;
  ObjectFeed objects_;
  std::uint64_t view_id_ = 0;
  bool owes_settled_ = false;  // The viewer has not been told that this view is settled.
  bool resuming_ = false;      // Until the first swap, `shown_` is of no known layout or revision.
  bool has_swapped_ = false;
  ShownChunks shown_;
  Revision shown_revision_ = 0;
  Revision looked_at_ = 0;
  bool has_near_edit_ = false;  // Up to that revision, and in no swap yet.
  Urgency swap_urgency_{};
  bool is_swap_sealed_ = false;        // It can no longer move on to a later revision.
  std::optional<Step> ahead_;          // Being meshed in the background.
  std::optional<Step> swap_;           // Being sent.
  std::optional<Step> foreseen_;       // Ordered only so that the cache will have it.
  std::vector<std::uint64_t> cached_;  // Sorted.
  std::uint64_t sent_ = 0;
  std::deque<std::size_t> unacknowledged_;  // The size of each.
};

}  // namespace karst::inline view
