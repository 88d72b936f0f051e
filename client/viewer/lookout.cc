#include "client/viewer/lookout.h"

#include <grpc/status.h>

#include <algorithm>

#include "client/viewer/globe.h"

namespace karst::viewer {
namespace {

constexpr double kHorizons = 1.6;  // The haze starts to hide the view's rim at 0.62 of its radius.

// The globe comes when the server allows fewer horizons than the first, and goes at the second.
constexpr double kHorizonsForGlobe = 1.15;
constexpr double kHorizonsForView = 1.25;

bool IsTooWide(const ClientError& error) {
  return error.code() == GRPC_STATUS_RESOURCE_EXHAUSTED &&
         (error.flag() == "--max-view-cells" || error.reason().empty());  // Old servers give none.
}

}  // namespace

Lookout::Lookout(Client client, const Options& options, const v1::WorldInfo& world, glm::dvec3 eye,
                 const Quality& quality, WatchOptions watch_options)
    : client_(std::move(client)),
      world_(world),
      watch_options_(std::move(watch_options)),
      planet_(options.radius ? std::nullopt : Planet::Of(world)),
      detail_(options.detail),
      least_radius_(RadiusFor(options, world)),
      most_radius_(planet_ ? kMaxViewCells * world.cell_size() : least_radius_),
      eye_(eye),
      max_triangles_(quality.max_triangles),
      object_share_(ObjectShareOf(quality.effects)),
      revision_(world.revision()) {
  MoveTo(eye);
}

double Lookout::RadiusFrom(glm::dvec3 eye) const {
  return shows_globe_ ? 2 * glm::distance(eye, planet_->center) : ViewRadiusFrom(eye);
}

void Lookout::MoveTo(glm::dvec3 eye) {
  eye_ = eye;
  if (WantsGlobe()) {
    if (watcher_) StopWatching();
    if (!globe_.valid()) {
      globe_ = std::async(std::launch::async, FetchGlobe, client_, world_, *planet_, detail_);
    }
    owes_swap_ = true;
    return;
  }
  v1::View view;
  *view.mutable_eye() = ToVec3(eye);
  view.set_radius(ViewRadiusFrom(eye));
  view.set_detail(detail_);
  view.set_max_triangles(max_triangles_);
  view.set_objects(object_share_);
  if (watcher_) return watcher_->SetView(view);
  stale_.merge(std::exchange(shown_, {}));
  watcher_.emplace(client_, view, watch_options_);
}

bool Lookout::Adopt(const Quality& quality) {
  const double object_share = ObjectShareOf(quality.effects);
  if (max_triangles_ == quality.max_triangles && object_share_ == object_share) return false;
  max_triangles_ = quality.max_triangles;
  object_share_ = object_share;
  MoveTo(eye_);
  return true;
}

std::optional<Swap> Lookout::Poll(std::chrono::milliseconds timeout) {
  std::optional<Swap> swap = watcher_ ? PollView(timeout) : PollGlobe(timeout);
  if (!swap) return std::nullopt;
  Track(*swap);
  shows_globe_ = !watcher_;
  revision_ = swap->revision;
  return swap;
}

std::uint64_t Lookout::bytes_received() const {
  return earlier_bytes_ + (watcher_ ? watcher_->bytes_received() : 0);
}

double Lookout::ViewRadiusFrom(glm::dvec3 eye) const {
  if (!planet_) return least_radius_;
  return std::clamp(kHorizons * planet_->HorizonFrom(eye), least_radius_, most_radius_);
}

bool Lookout::WantsGlobe() const {
  const double horizons = shows_globe_ ? kHorizonsForView : kHorizonsForGlobe;
  return planet_ && planet_->AirAt(eye_) == 0 &&
         horizons * planet_->HorizonFrom(eye_) > most_radius_;
}

// A server does not announce its limit, and a refusal ends the stream.
std::optional<Swap> Lookout::PollView(std::chrono::milliseconds timeout) {
  try {
    return watcher_->Poll(timeout);
  } catch (const ClientError& error) {
    if (!IsTooWide(error) || most_radius_ <= least_radius_) throw;
  }
  const double refused = ViewRadiusFrom(eye_);
  while (most_radius_ >= refused) most_radius_ /= 2;
  most_radius_ = std::max(most_radius_, least_radius_);
  StopWatching();
  MoveTo(eye_);
  return std::nullopt;
}

std::optional<Swap> Lookout::PollGlobe(std::chrono::milliseconds timeout) {
  if (!owes_swap_ || globe_.wait_for(timeout) != std::future_status::ready) return std::nullopt;
  owes_swap_ = false;
  Swap swap{.revision = revision_, .settled = true};
  if (shown_.empty()) swap.add = globe_.get();
  return swap;
}

void Lookout::StopWatching() {
  earlier_bytes_ = bytes_received();
  watcher_.reset();
  stale_patches_.merge(std::exchange(shown_patches_, {}));
  stale_.merge(std::exchange(shown_, {}));
}

void Lookout::Track(Swap& swap) {
  for (const v1::ChunkKey& key : swap.remove) shown_.erase(key);
  for (const TerrainChunk& chunk : swap.add) shown_.insert(chunk.key);
  for (const v1::ChunkKey& key : std::exchange(stale_, {})) {
    if (!shown_.contains(key)) swap.remove.push_back(key);
  }
  for (const std::uint64_t id : swap.remove_patches) shown_patches_.erase(id);
  for (const ObjectPatch& patch : swap.add_patches) shown_patches_.insert(patch.id);
  for (const std::uint64_t id : std::exchange(stale_patches_, {})) {
    if (!shown_patches_.contains(id)) swap.remove_patches.push_back(id);
  }
}

}  // namespace karst::viewer
