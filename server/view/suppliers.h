// What a view orders from others. The server's own suppliers are in server/calls, and a test has a
// model of them.
#pragma once

#include "karst/v1/terrain.pb.h"
#include "server/world/world.h"

namespace karst::inline view {

struct FetchedChunk {
  Revision stamp;
  std::uint64_t hash;  // 0 if it is empty.
  std::size_t triangles;
  std::optional<v1::Chunk> message;  // If its data is needed.
};

// A list of chunks on their way. Dropping it withdraws the order.
class MeshFetch {
 public:
  using NeedsData = std::function<bool(const ChunkKey&, std::uint64_t hash)>;
  // Returns whether there is room for another.
  using Take = std::function<bool(FetchedChunk)>;

  // So many are under way at once, at most.
  static constexpr std::size_t kChunksAhead = 256;

  virtual ~MeshFetch() = default;

  // Hands over a few, in the list's order, if they are ready. With `more`, it also orders further
  // ones. Call it even with no use for more, so that no mesh is kept waiting.
  virtual void Advance(bool more, const Take& take) = 0;
};

// Why meshes are wanted, from the most urgent on.
enum class Urgency { kNearEdit, kEdit, kDetail };

struct Suppliers {
  std::function<std::unique_ptr<MeshFetch>(const Snapshot&, std::vector<ChunkSpec>, Urgency,
                                           MeshFetch::NeedsData)>
      order_meshes;
  // Runs a job that grows objects, on any thread. The job says whether it has finished something.
  std::function<void(std::function<bool()>)> grow_later;
};

inline v1::ChunkKey ToProto(const ChunkKey& key) {
  v1::ChunkKey result;
  result.set_level(key.level);
  result.set_x(key.index.x);
  result.set_y(key.index.y);
  result.set_z(key.index.z);
  return result;
}

}  // namespace karst::inline view
