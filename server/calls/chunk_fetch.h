#pragma once

#include <deque>

#include "server/access/gate.h"
#include "server/scheduler/scheduler.h"
#include "server/view/suppliers.h"

namespace karst::inline calls {

// Gets a list of chunks meshed and encoded for a caller, a few groups at a time: enough to keep the
// GPU and the encoders busy, and so few that a list of any length takes little memory. For one
// thread at a time.
class ChunkFetch final : public MeshFetch {
 public:
  // What a chunk is charged before its size is known. Rolling ground takes about that.
  static constexpr std::size_t kBytesOfAMesh = 64 << 10;

  struct Terms {
    Scheduler& scheduler;
    Jobs& jobs;
    Caller caller;
    v1::Encoding encoding;
    NeedsData needs_data;
    // Called, on any thread, when Advance may have more to hand over.
    Wake wake;
    std::size_t bytes_of_first_meshes = kBytesOfAMesh;
    bool clean_borders = false;
  };

  ChunkFetch(Terms terms, Snapshot snapshot, std::vector<ChunkSpec> specs, Priority priority);

  void Advance(bool more, const Take& take) override;

  // In place of Advance, while there is no room. It lets go of the meshes that the caller has no
  // memory for, and they are ordered again later.
  void Stall();

  const Snapshot& snapshot() const { return snapshot_; }
  std::size_t taken() const { return taken_; }
  bool done() const { return taken_ == specs_.size(); }

 private:
  enum class Stage { kMeshing, kFindingBorders, kEncoding, kReady };

  struct Group {
    std::shared_ptr<const Order> order;
    std::size_t taken = 0;
    Stage stage = Stage::kMeshing;
    std::atomic<int> jobs = 0;  // Those of its stage that are not done.
  };

  std::size_t BytesHeld() const;
  void OrderMore();
  const ChunkBorders* BordersOf(const MeshedChunk& chunk) const;
  void MoveOn(const std::shared_ptr<Group>& group);
  void StartFindingBorders(const std::shared_ptr<Group>& group);
  void StartEncoding(const std::shared_ptr<Group>& group);
  // Shares out `work` on the group's chunks that `need` it.
  void StartJobs(const std::shared_ptr<Group>& group, const std::function<bool(std::size_t)>& need,
                 const std::function<void(const Order&, std::size_t)>& work);

  const Terms terms_;
  const Snapshot snapshot_;
  const std::vector<ChunkSpec> specs_;
  const Priority priority_;
  std::deque<std::shared_ptr<Group>> groups_;
  std::size_t ordered_ = 0;
  std::size_t taken_ = 0;
  std::size_t bytes_of_a_mesh_ = terms_.bytes_of_first_meshes;  // And then as the last were.
  MemoryHold meshes_{terms_.caller.account};
};

}  // namespace karst::inline calls
