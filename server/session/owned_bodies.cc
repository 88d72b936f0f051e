#include "server/session/owned_bodies.h"

#include <fmt/format.h>

#include "server/session/backend.h"
#include "server/session/play_messages.h"
#include "server/session/status.h"

namespace karst {

v1::BodyResult OwnedBodies::Run(const v1::BodyCommand& command, EntityId owner,
                                Simulation& simulation) {
  v1::BodyResult result;
  const Status status = Guarded([&] {
    result.set_id(command.has_spawn() ? Spawn(command.spawn(), owner, simulation)
                                      : Remove(command.remove(), simulation));
  });
  result.set_tag(command.tag());
  result.set_code(static_cast<int>(status.code));
  result.set_error(status.message);
  return result;
}

void OwnedBodies::RemoveAll(Simulation& simulation) {
  for (const auto& [id, share] : std::exchange(bodies_, {})) simulation.Remove(id);
}

EntityId OwnedBodies::Spawn(const v1::BodySpec& spec, EntityId owner, Simulation& simulation) {
  if (caller_.role < backend_.access.body_role) {
    throw Refusal(StatusCode::kPermissionDenied,
                  fmt::format("permission denied: --body-role keeps bodies to the role {}",
                              NameOf(backend_.access.body_role)));
  }
  NewBody body = CheckedBody(spec, backend_.cell_size(), backend_.world.definition().physics);
  if (std::ssize(bodies_) >= backend_.limits.max_bodies_per_player) {
    throw LimitError(
        fmt::format("this player is at the limit of {} bodies, set by --max-bodies-per-player",
                    bodies_.size()));
  }
  if (!spawn_rate_.Allow()) throw LimitError("past the limit of 10 new bodies a second");
  std::shared_ptr<void> share = caller_.account->TakeBody();
  body.state.owner = owner;
  return bodies_.emplace(simulation.AddBody(body.state, body.mass), std::move(share)).first->first;
}

EntityId OwnedBodies::Remove(EntityId id, Simulation& simulation) {
  if (bodies_.erase(id) == 0) {
    throw std::invalid_argument("this player has no body " + std::to_string(id));
  }
  simulation.Remove(id);
  return id;
}

}  // namespace karst
