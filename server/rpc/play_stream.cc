#include "server/rpc/play_stream.h"

#include <spdlog/spdlog.h>

#include "server/physics/rules.h"
#include "server/rpc/convert.h"
#include "server/rpc/convert_physics.h"
#include "server/world/raycast.h"

namespace karst {
namespace {

// Enough to ride out jitter. More would only add lag.
constexpr std::size_t kMaxQueuedInputs = 6;
constexpr int kTicksPerState = 3;

constexpr std::size_t kMaxPlayersInState = 64;
constexpr std::size_t kMaxBodiesInState = 128;
// Of commands not yet carried out, and of results not yet read.
constexpr std::size_t kMaxQueuedCommands = 512;
constexpr int kCommandsPerTick = 4;

}  // namespace

void PlayStream::OnOpen(const grpc::ServerContextBase& context) {
  caller_ = backend_.gate.Admit(context, Role::kPlayer, CallKind::kStream);
  backend_.cluster.CheckSimulates();
}

void PlayStream::OnRequest(const v1::PlayRequest& request) {
  if (request.has_join() == has_joined_) {
    throw std::invalid_argument("the first request must be a join, and no other may be");
  }
  switch (request.request_case()) {
    case v1::PlayRequest::kJoin:
      return Join(request.join());
    case v1::PlayRequest::kInput:
      return Queue(request.input());
    case v1::PlayRequest::kTeleport: {
      const Metres feet = CheckedPoint(request.teleport(), backend_.cell_size(), "teleport");
      const std::scoped_lock lock(inbox_mutex_);
      teleport_ = feet;
      return;
    }
    case v1::PlayRequest::kBody: {
      const std::scoped_lock lock(inbox_mutex_);
      commands_.push_back(request.body());
      return CheckCount(commands_.size() + backlog(), kMaxQueuedCommands,
                        "unanswered body commands");
    }
    case v1::PlayRequest::REQUEST_NOT_SET:
      throw std::invalid_argument("the request is empty, or of a kind that this server lacks");
  }
}

void PlayStream::Join(const v1::Join& join) {
  CheckName(join.name(), "join.name");
  if (join.has_position()) {
    start_ = CheckedPoint(join.position(), backend_.cell_size(), "join.position");
  }
  player_share_ = backend_.players.Take();
  name_ = caller_.NameOr(join.name());
  has_joined_ = true;
  // Finding the ground can be too slow for a reaction, and for a tick.
  backend_.workers.Register([self = SharedAs<PlayStream>()] {
    const Snapshot snapshot = self->backend_.world.snapshot();
    const glm::dvec2 spawn = snapshot.definition().spawn;
    if (!self->start_) self->start_ = GroundAt(snapshot, spawn.x, spawn.y);
    self->backend_.ticker.Add(self);
  })();
}

void PlayStream::Queue(const v1::Input& input) {
  const Intent intent = CheckedIntent(input);
  const std::scoped_lock lock(inbox_mutex_);
  if (input.seq() <= newest_seq_) return;
  newest_seq_ = input.seq();
  inputs_.push_back({input.seq(), intent});
  if (inputs_.size() > kMaxQueuedInputs) {
    inputs_[1].intent.jump |= inputs_[0].intent.jump;
    inputs_.pop_front();
  }
}

void PlayStream::ApplyInput(Simulation& simulation) {
  const std::scoped_lock lock(inbox_mutex_);
  if (inputs_.empty()) {
    applied_.intent.jump = false;
    if (++ticks_without_input_ > rules::kTickRate) applied_.intent.move = glm::dvec3(0);
  } else {
    applied_ = inputs_.front();
    inputs_.pop_front();
    ticks_without_input_ = 0;
  }
  simulation.SetIntent(id_, applied_.intent);
  if (teleport_ && teleport_rate_.Allow()) simulation.Teleport(id_, *std::exchange(teleport_, {}));
}

void PlayStream::RunCommands(Simulation& simulation) {
  for (int i = 0; i < kCommandsPerTick; ++i) {
    std::unique_lock lock(inbox_mutex_);
    if (commands_.empty()) return;
    const v1::BodyCommand command = std::move(commands_.front());
    commands_.pop_front();
    lock.unlock();

    v1::PlayResponse response;
    v1::BodyResult& result = *response.mutable_body();
    const grpc::Status status = Guarded([&] { result.set_id(Run(command, simulation)); });
    result.set_tag(command.tag());
    result.set_code(status.error_code());
    result.set_error(status.error_message());
    Send(std::move(response));
  }
}

EntityId PlayStream::Run(const v1::BodyCommand& command, Simulation& simulation) {
  if (!command.has_spawn()) {
    if (bodies_.erase(command.remove()) == 0) {
      throw std::invalid_argument("this player has no body " + std::to_string(command.remove()));
    }
    simulation.Remove(command.remove());
    return command.remove();
  }
  NewBody body = CheckedBody(command.spawn(), backend_.cell_size());
  if (std::ssize(bodies_) >= backend_.limits.max_bodies_per_player) {
    throw LimitError("this player is at the limit of " + std::to_string(bodies_.size()) +
                     " bodies");
  }
  if (!spawn_rate_.Allow()) throw LimitError("past the limit of 10 new bodies a second");
  std::shared_ptr<void> share = backend_.bodies.Take();
  body.state.owner = id_;
  return bodies_.emplace(simulation.AddBody(body.state, body.mass), std::move(share)).first->first;
}

bool PlayStream::BeforeTick(Simulation& simulation) {
  if (closed()) {
    simulation.Remove(id_);
    for (const auto& [id, share] : std::exchange(bodies_, {})) simulation.Remove(id);
    return false;
  }
  if (id_ == 0) {
    id_ = simulation.AddPlayer(name_, *start_);
    spdlog::info("player {} joins: {}", id_, name_);
    v1::PlayResponse response;
    response.mutable_joined()->set_id(id_);
    *response.mutable_joined()->mutable_rules() = RulesMessage();
    Send(std::move(response));
  }
  ApplyInput(simulation);
  RunCommands(simulation);
  return true;
}

void PlayStream::AfterTick(const Simulation& simulation) {
  // Clients take turns, so that every tick has the same share of the sending.
  if ((simulation.tick() + id_) % kTicksPerState != 0 || backlog() > 1) return;
  v1::PlayResponse response;
  v1::WorldState& state = *response.mutable_state();
  state.set_tick(simulation.tick());
  state.set_last_input(applied_.seq);
  const PlayerState& self = simulation.player(id_);
  Fill(*state.mutable_own(), self);
  std::vector<EntityId> known = std::exchange(named_, {});
  std::ranges::sort(known);
  for (const PlayerState* player : simulation.PlayersNear(self.feet, kMaxPlayersInState + 1)) {
    v1::PlayerState& message = player == &self ? *state.mutable_own() : *state.add_players();
    Fill(message, *player);
    if (!std::ranges::binary_search(known, player->id)) message.set_name(player->name);
    named_.push_back(player->id);
  }
  for (const BodyState* body : simulation.BodiesNear(self.feet, kMaxBodiesInState))
    Fill(*state.add_bodies(), *body);
  backend_.state_bytes_sent += response.ByteSizeLong();
  Send(std::move(response));
}

}  // namespace karst
