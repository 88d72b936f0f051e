#include "server/game/guide.h"

#include "server/base/status.h"

namespace karst::inline game {

std::shared_ptr<Route> Guide::Find(const MotionRules& walker, Metres from, Metres to) {
  auto route = std::make_shared<Route>();
  Revise(*route, from, to);
  // The path finder needs gravity along -Y.
  if (walker.vertical.center) {
    route->is_done = true;
    return route;
  }
  const std::scoped_lock lock(mutex_);
  waiting_.push_back({route, walker});
  work_();
  return route;
}

void Guide::Revise(Route& route, Metres from, Metres to) {
  const std::scoped_lock lock(mutex_);
  if (!route.has_begun) std::tie(route.from, route.to) = std::pair(from, to);
}

// Sizes are rounded up, so that walkers who are much alike share their tiles.
std::shared_ptr<Guide::Breed> Guide::BreedOf(const MotionRules& walker) {
  constexpr double kGrain = 0.05;
  const glm::u64vec2 size(
      glm::ceil(glm::dvec2(walker.player_radius, walker.player_height / 2) / kGrain - 1e-6));
  const std::uint64_t key = size.x << 32 | size.y;
  if (auto known = breeds_.Find(key, 0)) return *known;
  const auto world = std::make_shared<WorldDefinition>(world_.definition());
  world->physics.player_radius = static_cast<double>(size.x) * kGrain;
  world->physics.player_height = static_cast<double>(size.y) * 2 * kGrain;
  world->physics.step_height = walker.step_height;
  auto breed = std::make_shared<Breed>(world);
  breeds_.Insert(key, 0, breed, 1);
  return breed;
}

// Returns whether it has ended.
bool Guide::Advance(Search& search) {
  constexpr std::size_t kMostTiles = 96;
  const std::shared_ptr<Route> route = search.route.lock();
  if (!route) return true;
  std::optional<Path> path;
  const Status status = Guarded([&] {
    if (!search.search) {
      search.breed = BreedOf(search.walker);
      search.search = std::make_unique<PathSearch>(
          SearchTerms{scheduler_, forest_, search.breed->tiles, 0, kMostTiles, work_},
          world_.snapshot().As(search.breed->world), route->from, route->to);
    }
    route->revision = search.search->revision();
    path = search.search->Step();
  });
  if (!path && status.ok()) return false;
  if (path) route->points = std::move(path->points);
  route->is_done = true;
  return true;
}

void Guide::Work() {
  constexpr std::size_t kMostAtOnce = 4;
  std::unique_lock lock(mutex_);
  waiting_.remove_if([](const Search& search) { return search.route.expired(); });
  while (under_way_.size() < kMostAtOnce && !waiting_.empty()) {
    if (const auto route = waiting_.front().route.lock()) route->has_begun = true;
    under_way_.splice(under_way_.end(), waiting_, waiting_.begin());
  }
  lock.unlock();
  if (under_way_.remove_if([&](Search& search) { return Advance(search); }) > 0) work_();
}

}  // namespace karst::inline game
