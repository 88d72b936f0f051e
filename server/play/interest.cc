#include "server/play/interest.h"

#include <algorithm>

#include "server/play/play_messages.h"

namespace karst::inline play {
namespace {

constexpr std::size_t kMaxPlayers = 64;
constexpr std::size_t kMaxBodies = 128;

std::vector<const PlayerState*> OthersNear(const PlayerState& self, const Scene& scene) {
  std::vector<const PlayerState*> others = scene.PlayersNear(self.feet, kMaxPlayers + 1);
  // Many may stand in the very same place, and crowd it out of its own list.
  if (std::erase(others, &self) == 0 && !others.empty()) others.pop_back();
  return others;
}

}  // namespace

void Interest::FillOwn(v1::PlayerState& own, const PlayerState& self) {
  Fill(own, self);
  own.set_riding(self.riding);
  if (!std::exchange(knows_own_name_, true)) own.set_name(self.name);
}

v1::WorldState Interest::StateFor(const PlayerState& self, const Scene& scene) {
  v1::WorldState state;
  state.set_tick(scene.tick());
  FillOwn(*state.mutable_own(), self);
  const std::vector<EntityId> known = std::exchange(named_, {});
  for (const PlayerState* other : OthersNear(self, scene)) {
    v1::PlayerState& message = *state.add_players();
    Fill(message, *other);
    if (!std::ranges::binary_search(known, other->id)) message.set_name(other->name);
    named_.push_back(other->id);
  }
  for (const BodyState* body : scene.BodiesNear(self.feet, kMaxBodies))
    Fill(*state.add_bodies(), *body);
  return state;
}

v1::CompactState Interest::CompactStateFor(const PlayerState& self, const Scene& scene) {
  v1::CompactState state = Encode(OthersNear(self, scene), self.feet, scene);
  FillOwn(*state.mutable_own(), self);
  return state;
}

v1::CompactState Interest::CompactStateAround(Metres eye, const Scene& scene) {
  return Encode(scene.PlayersNear(eye, kMaxPlayers), eye, scene);
}

v1::CompactState Interest::Encode(const std::vector<const PlayerState*>& players, Metres center,
                                  const Scene& scene) {
  const std::vector<const BodyState*> bodies = scene.BodiesNear(center, kMaxBodies);
  std::vector<StateEncoder::Entry> listed;
  listed.reserve(players.size() + bodies.size());
  for (const PlayerState* p : players) {
    listed.push_back({p->id, PlayerRow(p->feet, p->velocity, p->intent.yaw, p->grounded,
                                       p->intent.fly, p->held)});
  }
  for (const BodyState* b : bodies)
    listed.push_back({b->id, BodyRow(b->position, b->velocity, b->rotation, b->asleep, b->held)});
  std::ranges::inplace_merge(listed, listed.begin() + std::ssize(players), {},
                             &StateEncoder::Entry::id);

  v1::CompactState state;
  state.set_tick(scene.tick());
  const std::vector<EntityId> newcomers = encoder_.Encode(listed, state);
  if (newcomers.empty()) return state;
  for (const PlayerState* player : players) {
    if (!std::ranges::binary_search(newcomers, player->id)) continue;
    v1::PlayerState& message = *state.add_new_players();
    message.set_id(player->id);
    message.set_name(player->name);
  }
  for (const BodyState* body : bodies) {
    if (std::ranges::binary_search(newcomers, body->id)) Introduce(*state.add_new_bodies(), *body);
  }
  return state;
}

}  // namespace karst::inline play
