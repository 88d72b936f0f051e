#include "server/play/owned_bodies.h"

#include <fmt/format.h>

#include "server/play/play_messages.h"

namespace karst::inline play {

OwnedBodies::OwnedBodies(const WorldDefinition& world, const Limits& limits, Role body_role,
                         Caller caller, Belongings& belongings, Simulation& simulation)
    : world_(world),
      limits_(limits),
      body_role_(body_role),
      caller_(std::move(caller)),
      belongings_(belongings) {
  if (std::exchange(belongings.client, caller_.client) == caller_.client) return;
  for (auto& [id, body] : std::exchange(belongings.bodies, {})) {
    const BodyState state = simulation.body(id);
    simulation.Remove(id);
    body.share.reset();
    if (!Guarded([&share = body.share, this] { share = caller_.account->TakeBody(); }).ok())
      continue;
    belongings.bodies[simulation.AddBody(state, body.mass)] = body;
  }
}

v1::BodyResult OwnedBodies::Run(const v1::BodyCommand& command, Simulation& simulation) {
  v1::BodyResult result;
  const Status status = Guarded([&] {
    result.set_id(command.has_spawn() ? Spawn(command.spawn(), simulation)
                                      : Remove(command.remove(), simulation));
  });
  result.set_tag(command.tag());
  result.set_code(status.code());
  result.set_details(status.Details());
  result.set_error(status.message);
  return result;
}

EntityId OwnedBodies::Spawn(const v1::BodySpec& spec, Simulation& simulation) {
  if (caller_.role < body_role_) {
    throw Refusal(reason::kRoleTooLow,
                  fmt::format("permission denied: bodies need the role {}; ask whoever runs the "
                              "server for it (--body-role)",
                              NameOf(body_role_)));
  }
  NewBody body = CheckedBody(spec, world_.cell_size, world_.physics);
  if (std::ssize(belongings_.bodies) >= limits_.max_bodies_per_player) {
    throw LimitError(fmt::format("this player is at the limit of {} bodies; remove one first",
                                 belongings_.bodies.size()),
                     "--max-bodies-per-player");
  }
  if (!spawn_rate_.Allow())
    throw LimitError("past the limit of 10 new bodies a second; wait a moment", nullptr,
                     spawn_rate_.TooFastFor(1));
  std::shared_ptr<void> share = caller_.account->TakeBody();
  body.state.owner = belongings_.owner;
  const EntityId id = simulation.AddBody(body.state, body.mass);
  belongings_.bodies[id] = {body.mass, std::move(share)};
  return id;
}

EntityId OwnedBodies::Remove(EntityId id, Simulation& simulation) {
  if (belongings_.bodies.erase(id) == 0) {
    throw std::invalid_argument("this player has no body " + std::to_string(id));
  }
  simulation.Remove(id);
  return id;
}

}  // namespace karst::inline play
