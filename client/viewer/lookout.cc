#include "client/viewer/lookout.h"

#include <grpc/status.h>

#include <algorithm>

namespace karst::viewer {
namespace {

constexpr double kHorizons = 1.6;  // The haze starts to hide the view's rim at 0.62 of its radius.

// Of the largest radius. A view that is centred no higher spends it on the ground, not on space.
constexpr double kHighestCenter = 0.15;

bool IsTooWide(const ClientError& error) {
  return error.code() == GRPC_STATUS_RESOURCE_EXHAUSTED &&
         std::string_view(error.what()).find("--max-view-cells") != std::string_view::npos;
}

}  // namespace

Lookout::Lookout(Client client, const Options& options, const v1::WorldInfo& world, glm::dvec3 eye,
                 WatchOptions watch_options)
    : client_(std::move(client)),
      watch_options_(std::move(watch_options)),
      planet_(options.radius ? std::nullopt : Planet::Of(world)),
      detail_(options.detail),
      least_radius_(RadiusFor(options, world)),
      most_radius_(planet_ ? kMaxViewCells * world.cell_size() : least_radius_),
      eye_(eye) {
  watcher_.emplace(client_, View(), watch_options_);
}

Sight Lookout::SightFrom(glm::dvec3 eye) const {
  if (!planet_) return {.radius = least_radius_};
  const double excess = planet_->AltitudeOf(eye) - kHighestCenter * most_radius_;
  return {.offset = excess > 0 ? glm::normalize(planet_->center - eye) * excess : glm::dvec3(0),
          .radius = std::clamp(kHorizons * planet_->HorizonFrom(eye), least_radius_, most_radius_)};
}

void Lookout::MoveTo(glm::dvec3 eye) {
  eye_ = eye;
  watcher_->SetView(View());
}

std::optional<Swap> Lookout::Poll(std::chrono::milliseconds timeout) {
  try {
    std::optional<Swap> swap = watcher_->Poll(timeout);
    if (swap) Track(*swap);
    return swap;
  } catch (const ClientError& error) {
    if (!IsTooWide(error) || most_radius_ <= least_radius_) throw;
    WatchLess();
    return std::nullopt;
  }
}

v1::View Lookout::View() const {
  const Sight sight = SightFrom(eye_);
  v1::View view;
  *view.mutable_eye() = ToVec3(eye_ + sight.offset);
  view.set_radius(sight.radius);
  view.set_detail(detail_);
  return view;
}

// A server does not announce its limit, and a refusal ends the stream.
void Lookout::WatchLess() {
  const double refused = SightFrom(eye_).radius;
  while (most_radius_ >= refused) most_radius_ /= 2;
  most_radius_ = std::max(most_radius_, least_radius_);
  earlier_bytes_ += watcher_->bytes_received();
  stale_.merge(std::exchange(shown_, {}));
  watcher_.emplace(client_, View(), watch_options_);
}

void Lookout::Track(Swap& swap) {
  for (const v1::ChunkKey& key : swap.remove) shown_.erase(key);
  for (const TerrainChunk& chunk : swap.add) shown_.insert(chunk.key);
  for (const v1::ChunkKey& key : std::exchange(stale_, {})) {
    if (!shown_.contains(key)) swap.remove.push_back(key);
  }
}

}  // namespace karst::viewer
