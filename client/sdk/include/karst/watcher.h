#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <tuple>
#include <vector>

#include "karst/client.h"
#include "karst/codec/objects.h"

namespace karst {

// Orders chunk keys, so that they can index a std::map.
struct KeyLess {
  bool operator()(const v1::ChunkKey& a, const v1::ChunkKey& b) const {
    return std::tuple(a.level(), a.x(), a.y(), a.z()) < std::tuple(b.level(), b.x(), b.y(), b.z());
  }
};

// A change to the set of shown chunks. Apply all of it between two frames, and the terrain never
// has a hole or an overlap.
struct Swap {
  std::vector<TerrainChunk> add;     // Each replaces the shown chunk with its key, if any.
  std::vector<v1::ChunkKey> remove;  // Each is shown, and none is in `add`.
  std::uint64_t revision = 0;        // Of the log, which the terrain now reflects.
  bool settled = false;              // The latest view has all its detail.
  // Likewise, if the view asks for `objects`. Each replaces the patch with its id, if any.
  std::vector<ObjectPatch> add_patches;
  std::vector<std::uint64_t> remove_patches;
  // In the first swap after a lost connection: the world, which may be another now.
  std::optional<v1::WorldInfo> world;
  // With `clean_borders`: for each chunk of `add` in which materials meet, the mesh to draw in
  // place of its own. Each triangle has one material.
  std::map<v1::ChunkKey, Mesh, KeyLess> bordered;
};

struct WatchOptions {
  std::vector<v1::Encoding> encodings = {v1::ENCODING_LATTICE};  // Best first.
  // Where to keep chunks between runs, so that joining again costs little. Empty means nowhere.
  std::string cache_folder;
  std::uint64_t cache_bytes = 256 << 20;
  bool clean_borders = false;  // Asks for Swap::bordered.
};

// Keeps a view supplied with chunks. It receives and decodes on a thread of its own. After a lost
// connection it resumes where it was. Any thread may call it.
class Watcher {
 public:
  Watcher(const Client& client, const v1::View& view, const WatchOptions& options = {});
  ~Watcher();

  // Cheap enough to call every frame. The view's `id` is the SDK's to set.
  void SetView(const v1::View& view);

  // All that has changed since the last call, as one swap; waits up to `timeout` for there to be
  // any. Throws ClientError once the stream has failed for good.
  std::optional<Swap> Poll(std::chrono::milliseconds timeout = {});

  // False while the connection is being made, or made again.
  bool connected() const;

  // The size of all responses so far.
  std::uint64_t bytes_received() const;

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
