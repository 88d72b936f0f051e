#include "server/physics/scene.h"

#include <algorithm>

namespace karst::inline physics {
namespace {

template <typename State, typename Place>
std::vector<Metres> PlacesOf(const std::vector<State>& states, Place place) {
  std::vector<Metres> places(states.size());
  std::ranges::transform(states, places.begin(), place);
  return places;
}

template <typename State>
std::vector<const State*> Pick(const std::vector<State>& states,
                               const std::vector<std::uint32_t>& numbers) {
  std::vector<const State*> picked(numbers.size());
  std::ranges::transform(numbers, picked.begin(), [&](std::uint32_t i) { return &states[i]; });
  return picked;
}

}  // namespace

const PlayerState& Scene::player(EntityId id) const {
  return *std::ranges::lower_bound(players_, id, {}, &PlayerState::id);
}

void Scene::Index() const {
  std::call_once(indexed_, [&] {
    player_index_.emplace(PlacesOf(players_, &PlayerState::feet));
    body_index_.emplace(PlacesOf(bodies_, &BodyState::position));
  });
}

std::vector<const PlayerState*> Scene::PlayersNear(Metres center, std::size_t most) const {
  Index();
  return Pick(players_, player_index_->Near(center, radius_, most));
}

std::vector<const BodyState*> Scene::BodiesNear(Metres center, std::size_t most) const {
  Index();
  std::vector<const BodyState*> near = Pick(bodies_, body_index_->Near(center, radius_, most));
  std::ranges::sort(near, {}, &BodyState::id);
  return near;
}

}  // namespace karst::inline physics
