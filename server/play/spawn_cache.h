#pragma once

#include <mutex>

#include "server/world/spawn.h"

namespace karst::inline play {

// Searches for the spawn point at most once for each revision. Any thread may call it.
class SpawnCache {
 public:
  std::optional<Metres> At(const Snapshot& snapshot) {
    const std::scoped_lock lock(mutex_);
    if (!revision_ || *revision_ < snapshot.revision()) {
      spawn_ = FindSpawn(snapshot);
      revision_ = snapshot.revision();
    }
    return spawn_;
  }

 private:
  std::mutex mutex_;
  std::optional<Revision> revision_;
  std::optional<Metres> spawn_;
};

inline constexpr char kNowhereToStand[] =
    "this world has nowhere to stand near its spawn point: set `spawn` in the world file, build "
    "some ground, or join with a position";

}  // namespace karst::inline play
