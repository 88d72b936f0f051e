#pragma once

#include <deque>

#include "karst/v1/terrain.pb.h"
#include "server/access/gate.h"
#include "server/mesh/scheduler.h"

namespace karst {

struct Backend;

// Gets a list of chunks meshed and encoded for a caller, a few groups at a time: enough to keep the
// GPU and the encoders busy, and so few that a list of any length takes little memory. For one
// thread at a time.
class ChunkFetch {
 public:
  // So many may be under way at once.
  static constexpr std::size_t kChunksAhead = 256;
  // What a chunk is charged before its size is known. Rolling ground takes about that.
  static constexpr std::size_t kBytesOfAMesh = 64 << 10;

  struct Terms {
    Caller caller;
    v1::Encoding encoding;
    std::function<bool(const ChunkKey&, std::uint64_t hash)> needs_data;
    // Called, on any thread, when Advance may have more to hand over.
    std::function<void()> wake;
    std::size_t bytes_of_first_meshes = kBytesOfAMesh;
  };

  // There is a message if its data is needed. Returns whether there is room for another.
  using Take =
      std::function<bool(const ChunkVersion&, const MeshedChunk&, std::optional<v1::Chunk>)>;

  ChunkFetch(Backend& backend, Terms terms, Snapshot snapshot, std::vector<ChunkSpec> specs,
             Priority priority);

  // Hands over what there is room for of the next group, in the list's order, if that is ready.
  // With `more`, it also orders further ones. Call it on every wake, even with no use for more, so
  // that no mesh is kept waiting.
  void Advance(bool more, const Take& take);

  // In place of Advance, while there is no room. It lets go of the meshes that the caller has no
  // memory for, and they are ordered again later.
  void Stall();

  const Snapshot& snapshot() const { return snapshot_; }
  std::size_t taken() const { return taken_; }
  bool has_ordered_all() const { return ordered_ == specs_.size(); }
  bool done() const { return taken_ == specs_.size(); }

 private:
  struct Group {
    std::shared_ptr<const Order> order;
    std::size_t taken = 0;
    bool is_meshed = false;
    std::atomic<int> encoding_jobs = 0;  // That are not done.
  };

  std::size_t BytesHeld() const;
  void OrderMore();
  void StartEncoding(const std::shared_ptr<Group>& group);

  Backend& backend_;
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

}  // namespace karst
