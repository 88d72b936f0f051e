#include "server/session/interest.h"

#include <algorithm>

#include "server/session/play_messages.h"

namespace karst {

v1::WorldState Interest::StateFor(EntityId player, const Simulation& simulation) {
  constexpr std::size_t kMaxPlayers = 64;
  constexpr std::size_t kMaxBodies = 128;
  v1::WorldState state;
  state.set_tick(simulation.tick());
  const PlayerState& self = simulation.player(player);
  Fill(*state.mutable_own(), self);
  std::vector<EntityId> known = std::exchange(named_, {});
  std::ranges::sort(known);
  for (const PlayerState* near : simulation.PlayersNear(self.feet, kMaxPlayers + 1)) {
    v1::PlayerState& message = near == &self ? *state.mutable_own() : *state.add_players();
    Fill(message, *near);
    if (!std::ranges::binary_search(known, near->id)) message.set_name(near->name);
    named_.push_back(near->id);
  }
  for (const BodyState* body : simulation.BodiesNear(self.feet, kMaxBodies))
    Fill(*state.add_bodies(), *body);
  return state;
}

}  // namespace karst
