#pragma once

#include <future>
#include <set>

#include "client/viewer/options.h"
#include "karst/watcher.h"

namespace karst::viewer {

// Supplies the terrain and objects that a camera needs. On a planet, unless the user gave a radius,
// the view reaches to the horizon, or as far as the server allows. From space, where that may be
// only a part of what is in sight, the whole globe then takes the view's place.
class Lookout {
 public:
  // `world` must outlive it.
  Lookout(Client client, const Options& options, const v1::WorldInfo& world, glm::dvec3 eye,
          const Quality& quality, WatchOptions watch_options);

  // How far from `eye` the terrain reaches, in metres.
  double RadiusFrom(glm::dvec3 eye) const;

  void MoveTo(glm::dvec3 eye);

  // Takes the view's budget and its share of objects from `quality`, and says whether either has
  // changed. The globe has neither.
  bool Adopt(const Quality& quality);

  // These are as in Watcher.
  std::optional<Swap> Poll(std::chrono::milliseconds timeout = {});
  bool connected() const { return !watcher_ || watcher_->connected(); }
  std::uint64_t bytes_received() const;

 private:
  double ViewRadiusFrom(glm::dvec3 eye) const;
  bool WantsGlobe() const;
  std::optional<Swap> PollView(std::chrono::milliseconds timeout);
  std::optional<Swap> PollGlobe(std::chrono::milliseconds timeout);
  void StopWatching();
  void Track(Swap& swap);

  const Client client_;
  const v1::WorldInfo& world_;
  const WatchOptions watch_options_;
  const std::optional<Planet> planet_;
  const double detail_;
  const double least_radius_;
  double most_radius_;
  glm::dvec3 eye_;
  std::uint32_t max_triangles_;
  double object_share_;
  std::optional<Watcher> watcher_;  // Empty while the globe is wanted.
  std::uint64_t earlier_bytes_ = 0;
  std::uint64_t revision_;
  bool shows_globe_ = false;
  bool owes_swap_ = false;  // Each move of the eye is answered by a settled swap.
  std::set<v1::ChunkKey, KeyLess> shown_;
  std::set<v1::ChunkKey, KeyLess> stale_;  // Shown, but from a source that has been left.
  std::set<std::uint64_t> shown_patches_;
  std::set<std::uint64_t> stale_patches_;
  std::shared_future<std::vector<TerrainChunk>> globe_;  // Fetched once.
};

}  // namespace karst::viewer
