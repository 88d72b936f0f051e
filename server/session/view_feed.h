// Decides what one viewer is sent next.
//
// The viewer shows one layout at one revision, and each swap takes it to another such pair, so
// what it shows is always closed. More detail is meshed ahead, at low priority, while edits to
// what is already shown go out in swaps of their own. Neither can hold the other up.
// Meshes are packed as soon as they come, and a large swap is sent as it is meshed, so a view keeps
// little more than its layout. The work follows what has changed, and not the size of the view.
#pragma once

#include <deque>
#include <optional>

#include "karst/v1/terrain.pb.h"
#include "server/lod/view_plan.h"
#include "server/session/chunk_fetch.h"
#include "server/session/edit_notices.h"
#include "server/session/object_feed.h"
#include "server/session/shown_chunks.h"

namespace karst {

struct Backend;

// For one thread at a time.
class ViewFeed {
 public:
  // `wake` is called, on any thread, when Next may have something new. `ask_for_time` is called
  // when there is work that Next does only if it `has_time`.
  ViewFeed(Backend& backend, v1::Encoding encoding, Caller caller, std::function<void()> wake,
           std::function<void()> ask_for_time);

  // This and Resume throw LimitError if the caller cannot have the memory.
  void SetView(const View& view, std::uint64_t id);

  // Takes over from a viewer that already shows these chunks, given with their hashes. Call it
  // before the first SetView.
  void Resume(const std::vector<std::pair<ChunkKey, std::uint64_t>>& shown);

  // Meshes with these hashes are named instead of sent.
  void SetCached(std::vector<std::uint64_t> hashes);

  // The next response, without its `seq`, if one is ready and the viewer `has_room`. Call it on
  // every wake. Throws std::invalid_argument if the view cannot be kept within its budget.
  std::optional<v1::WatchResponse> Next(bool has_room, bool has_time);

  // After a response: whether Next has more to do without being woken.
  bool has_more() const;

 private:
  struct Packed {
    ShownChunks::Chunk chunk;
    std::optional<v1::Chunk> message;  // Unless the viewer had no need of the data.
  };

  // How what the viewer shows is to change.
  struct Difference {
    std::vector<Leaf> leaves;
    std::vector<ChunkKey> gone;
  };

  // A difference, as it is meshed.
  struct Step {
    Step(ViewFeed& feed, Difference to_make, const Snapshot& snapshot, Priority priority);
    void Adopt(std::deque<Packed> meshed);

    Difference difference;
    ChunkFetch fetch;
    std::size_t packed = 0;  // Of the leaves.
    std::deque<Packed> ready;
    std::size_t bytes = 0;  // Of those.
    int catch_ups = 0;
  };

  Difference StepDifference() const;
  void AddEdited(const Snapshot& snapshot, bool with_step, Difference& difference) const;
  void Sort(std::vector<Leaf>& leaves) const;
  bool StillUseful(const Step& ahead) const;
  bool NeedsData(const ChunkKey& key, std::uint64_t hash) const;
  Triangles TrianglesAfter(const Step& step) const;
  bool IsSettled();
  void Advance(Step& step, bool more);
  void Think();
  void Plan(bool has_time);
  bool IsCrowded() const;
  void OrderForeseen();
  void DropForeseen();
  std::vector<Leaf> TakeOvertaken(const Snapshot& snapshot);
  void CatchUp(const Snapshot& snapshot);
  void StartSwap(const Snapshot& snapshot, bool with_step);
  v1::WatchResponse SendSome();
  void Commit(v1::WatchResponse& response);

  Backend& backend_;
  World& world_;
  const v1::Encoding encoding_;
  const Caller caller_;
  const std::function<void()> wake_;
  const std::function<void()> ask_for_time_;
  const std::shared_ptr<EditNotices::Subscription> subscription_;

  MemoryHold layouts_{caller_.account};
  MemoryHold refinement_{caller_.account};
  MemoryHold packed_{caller_.account};
  ViewPlan plan_;
  ObjectFeed objects_{backend_, caller_, wake_};
  std::uint64_t view_id_ = 0;
  bool owes_settled_ = false;  // The viewer has not been told that this view is settled.
  bool resuming_ = false;      // Until the first swap, `shown_` is of no known layout or revision.
  bool has_swapped_ = false;
  ShownChunks shown_;
  Revision shown_revision_ = 0;
  std::optional<Step> ahead_;  // Being meshed, at low priority.
  std::optional<Step> swap_;   // Being sent.
  // The start of the next step, so that the GPU works while this one is encoded and sent.
  std::shared_ptr<const Order> foreseen_;
  MemoryHold foreseen_meshes_{caller_.account};
  bool has_foreseen_ = true;
  std::vector<std::uint64_t> cached_;  // Sorted.
};

}  // namespace karst
