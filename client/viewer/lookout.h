#pragma once

#include <set>

#include "client/viewer/options.h"
#include "karst/watcher.h"

namespace karst::viewer {

// Watches the terrain that a camera needs. On a planet, unless the user gave a radius, that reaches
// to the horizon from any height, or as far as the server allows.
class Lookout {
 public:
  Lookout(Client client, const Options& options, const v1::WorldInfo& world, glm::dvec3 eye,
          WatchOptions watch_options);

  Sight SightFrom(glm::dvec3 eye) const;
  void MoveTo(glm::dvec3 eye);

  // These are as in Watcher.
  std::optional<Swap> Poll(std::chrono::milliseconds timeout = {});
  bool connected() const { return watcher_->connected(); }
  std::uint64_t bytes_received() const { return earlier_bytes_ + watcher_->bytes_received(); }

 private:
  v1::View View() const;
  void WatchLess();
  void Track(Swap& swap);

  const Client client_;
  const WatchOptions watch_options_;
  const std::optional<Planet> planet_;
  const double detail_;
  const double least_radius_;
  double most_radius_;
  glm::dvec3 eye_;
  std::optional<Watcher> watcher_;  // Empty only while it is replaced.
  std::uint64_t earlier_bytes_ = 0;
  std::set<v1::ChunkKey, KeyLess> shown_;
  std::set<v1::ChunkKey, KeyLess> stale_;  // Shown, but unknown to the present watcher.
};

}  // namespace karst::viewer
