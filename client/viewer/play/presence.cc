#include "client/viewer/play/presence.h"

#include "client/viewer/play/ready.h"
#include "karst/motion/rules.h"

namespace karst::viewer {
namespace {

constexpr glm::dvec3 kFeetToEye(0, 1.65, 0);

constexpr double kFollowSeconds = 0.15;  // How far the player trails the camera.
constexpr double kLeash = 15;            // Metres, beyond which it teleports instead.
constexpr double kTeleportPause = 1;

constexpr double kBallRadius = 0.25;
constexpr double kBallSpeed = 14;
constexpr double kArmLength = 1.2;     // Clear of the thrower's capsule, except straight down.
constexpr std::size_t kMaxBalls = 64;  // Half of what the server allows a player.

v1::Join JoinAt(const std::string& name, glm::dvec3 eye) {
  v1::Join join;
  join.set_name(name);
  *join.mutable_position() = ToVec3(eye - kFeetToEye);
  return join;
}

}  // namespace

Presence::Presence(const Client& client, const std::string& name, glm::dvec3 eye,
                   const NearGround& ground)
    : player_(client, JoinAt(name, eye)),
      rules_(player_.rules()),
      predictor_(rules_, ground, eye - kFeetToEye),
      others_(rules_) {}

Figure Presence::Self() const { return PlayerFigure(predictor_.Shown(ticks_owed_), 0, rules_); }

glm::dvec3 Presence::Walk(const Camera& camera, const Controls& controls, double seconds) {
  if (std::exchange(following_, false)) Teleport(camera.eye - kFeetToEye);
  jump_ = jump_ || controls.move.y > 0;
  Advance(seconds, [&] {
    v1::Input input;
    *input.mutable_move() =
        ToVec3(camera.Right() * controls.move.x + camera.LevelForward() * controls.move.z);
    input.set_run(controls.run);
    input.set_jump(std::exchange(jump_, false));
    input.set_yaw(camera.yaw);
    return input;
  });
  return predictor_.Shown(ticks_owed_) + kFeetToEye;
}

void Presence::Follow(const Camera& camera, double seconds) {
  following_ = true;
  const glm::dvec3 goal = camera.eye - kFeetToEye;
  if (since_teleport_ > kTeleportPause && glm::distance(goal, predictor_.motion().feet) > kLeash) {
    Teleport(goal);
  }
  Advance(seconds, [&] {
    const glm::dvec3 velocity = (goal - predictor_.motion().feet) / kFollowSeconds;
    v1::Input input;
    *input.mutable_move() =
        ToVec3(velocity /
               std::max(glm::length(velocity), rules_.fly_speed() * FromProto(rules_).fly_boost));
    input.set_fly(true);
    input.set_run(true);
    input.set_yaw(camera.yaw);
    return input;
  });
}

void Presence::ThrowBall(const Camera& camera) {
  if (throwing_.valid() || !connected()) return;
  v1::BodySpec ball;
  ball.mutable_shape()->set_sphere_radius(kBallRadius);
  *ball.mutable_position() = ToVec3(camera.eye + camera.Forward() * kArmLength);
  const glm::dvec3 velocity = predictor_.motion().velocity + camera.Forward() * kBallSpeed;
  *ball.mutable_velocity() =
      ToVec3(velocity / std::max(glm::length(velocity) / (0.99 * rules_.max_fall_speed()), 1.0));
  throwing_ = std::async(std::launch::async, &Presence::Spawn, this, ball, id_);
}

void Presence::CheckThrow() {
  if (IsReady(throwing_)) throwing_.get();
}

void Presence::Advance(double seconds, const std::function<v1::Input()>& next_input) {
  since_teleport_ += seconds;
  others_.Advance(seconds);
  if (const std::optional<v1::WorldState> state = player_.Poll()) {
    id_ = state->own().id();
    predictor_.Reconcile(*state);
    others_.Add(*state);
  }
  if (!connected()) return;
  ticks_owed_ += seconds * rules_.tick_rate();
  while (ticks_owed_ >= 1) {
    v1::Input input = next_input();
    input.set_predicted(true);
    input.set_seq(player_.Send(input));
    predictor_.Apply(input);
    ticks_owed_ -= 1;
  }
}

void Presence::Teleport(glm::dvec3 feet) {
  since_teleport_ = 0;
  player_.Teleport(feet);
  predictor_.Teleport(feet);
}

void Presence::Spawn(const v1::BodySpec& ball, std::uint64_t owner) {
  // A player who has had to join again has a new id and no bodies.
  if (std::exchange(balls_owner_, owner) != owner) balls_.clear();
  if (balls_.size() >= kMaxBalls) {
    const std::uint64_t oldest = balls_.front();
    balls_.pop_front();
    player_.RemoveBody(oldest);
  }
  balls_.push_back(player_.SpawnBody(ball));
}

}  // namespace karst::viewer
