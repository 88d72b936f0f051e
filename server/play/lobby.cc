#include "server/play/lobby.h"

#include "server/play/play_messages.h"

namespace karst::inline play {

void Lobby::Enter(const PlayerState& player, Guest& guest) {
  guests_[player.id] = &guest;
  *Announce().mutable_joined() = WithName(player);
}

void Lobby::Leave(const PlayerState& player) {
  guests_.erase(player.id);
  *Announce().mutable_left() = WithName(player);
}

void Lobby::Command(const v1::PlayerChange& change, Simulation& simulation) {
  if (change.has_traits()) new_traits_[change.name()] = {change.traits(), simulation.tick()};
  for (const auto& [id, guest] : guests_) {
    if (simulation.player(id).name == change.name()) guest->Obey(change, simulation);
  }
}

const v1::Traits* Lobby::NewTraitsOf(const std::string& name) const {
  const auto found = new_traits_.find(name);
  return found != new_traits_.end() ? &found->second.traits : nullptr;
}

std::vector<v1::PlayerState> Lobby::Players(const Simulation& simulation) const {
  std::vector<v1::PlayerState> players;
  players.reserve(guests_.size());
  for (const auto& [id, guest] : guests_) players.push_back(WithName(simulation.player(id)));
  return players;
}

bool Lobby::BeforeTick(Simulation& simulation) {
  constexpr std::uint64_t kTicksOfBeingNew = 60 * rules::kTickRate;
  events_.clear();
  if (simulation.tick() % rules::kTickRate != 0) return true;
  std::erase_if(new_traits_, [&](const auto& entry) {
    return simulation.tick() - entry.second.tick > kTicksOfBeingNew;
  });
  return true;
}

}  // namespace karst::inline play
