#include "server/rpc/play_stream.h"

#include "server/physics/rules.h"
#include "server/rpc/convert.h"
#include "server/world/raycast.h"

namespace karst {
namespace {

// Enough to ride out jitter. More would only add lag.
constexpr std::size_t kMaxQueuedInputs = 6;
constexpr int kTicksPerState = 3;

v1::Rules RulesMessage() {
  using namespace rules;
  v1::Rules message;
  message.set_tick_rate(kTickRate);
  message.set_player_radius(kPlayerRadius);
  message.set_player_height(kPlayerHeight);
  message.set_walk_speed(kWalkSpeed);
  message.set_run_speed(kRunSpeed);
  message.set_fly_speed(kFlySpeed);
  message.set_jump_speed(kJumpSpeed);
  message.set_gravity(kGravity);
  message.set_ground_acceleration(kGroundAcceleration);
  message.set_air_acceleration(kAirAcceleration);
  message.set_fly_acceleration(kFlyAcceleration);
  message.set_step_height(kStepHeight);
  message.set_max_slope(kMaxSlope);
  message.set_max_fall_speed(kMaxFallSpeed);
  return message;
}

void Fill(v1::PlayerState& message, const PlayerState& player) {
  message.set_id(player.id);
  message.set_name(player.name);
  *message.mutable_position() = ToProto(player.feet);
  *message.mutable_velocity() = ToProto(player.velocity);
  message.set_yaw(player.intent.yaw);
  message.set_grounded(player.grounded);
  message.set_flying(player.intent.fly);
  message.set_held(player.held);
}

}  // namespace

void PlayStream::OnOpen() { stream_share_ = backend_.streams.Take(); }

void PlayStream::OnRequest(const v1::PlayRequest& request) {
  if (request.has_join() == has_joined_) {
    throw std::invalid_argument("the first request must be a join, and no other may be");
  }
  switch (request.request_case()) {
    case v1::PlayRequest::kJoin:
      return Join(request.join());
    case v1::PlayRequest::kInput:
      return Queue(request.input());
    case v1::PlayRequest::REQUEST_NOT_SET:
      throw std::invalid_argument("the request is empty, or of a kind that this server lacks");
  }
}

void PlayStream::Join(const v1::Join& join) {
  CheckName(join.name(), "join.name");
  if (join.has_position()) {
    start_ = CheckedPoint(join.position(), backend_.cell_size(), "join.position");
  }
  name_ = join.name();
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
  const glm::dvec3 move = CheckedFinite(input.move(), "input.move");
  if (!std::isfinite(input.yaw())) throw std::invalid_argument("input.yaw must be finite");
  const double largest = std::max({std::abs(move.x), std::abs(move.y), std::abs(move.z), 1.0});
  const Intent intent{move / largest, input.run(), input.jump(), input.fly(),
                      std::remainder(input.yaw(), 2 * std::numbers::pi)};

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
}

bool PlayStream::BeforeTick(Simulation& simulation) {
  if (closed()) {
    simulation.RemovePlayer(id_);
    return false;
  }
  if (id_ == 0) {
    id_ = simulation.AddPlayer(name_, *start_);
    v1::PlayResponse response;
    response.mutable_joined()->set_id(id_);
    *response.mutable_joined()->mutable_rules() = RulesMessage();
    Send(std::move(response));
  }
  ApplyInput(simulation);
  return true;
}

void PlayStream::AfterTick(const Simulation& simulation) {
  // Clients take turns, so that every tick has the same share of the sending.
  if ((simulation.tick() + id_) % kTicksPerState != 0 || backlog() > 1) return;
  v1::PlayResponse response;
  v1::WorldState& state = *response.mutable_state();
  state.set_tick(simulation.tick());
  state.set_last_input(applied_.seq);
  Fill(*state.mutable_self(), simulation.player(id_));
  Send(std::move(response));
}

}  // namespace karst
