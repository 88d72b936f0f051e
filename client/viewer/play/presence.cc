#include "client/viewer/play/presence.h"

#include "client/viewer/play/ready.h"
#include "karst/motion/rules.h"

namespace karst::viewer {
namespace {

constexpr double kUsualEyeHeight = 1.65;             // For joining, before the rules are known.
constexpr double kEyeShare = kUsualEyeHeight / 1.8;  // Of the player's height.

constexpr double kFollowSeconds = 0.15;  // How far the player trails the camera.
constexpr double kLeash = 15;            // Metres, beyond which it teleports instead.
constexpr double kTeleportPause = 1;

constexpr double kBallRadius = 0.25;
constexpr double kBallSpeed = 14;
constexpr double kArmLength = 0.8;  // Past the thrower's radius: clear of it, except straight down.
constexpr std::size_t kMaxBalls = 64;  // Half of what the server allows a player.

v1::Join JoinAt(const std::string& name, const Camera& camera) {
  v1::Join join;
  join.set_name(name);
  *join.mutable_position() = ToVec3(camera.eye - camera.Up() * kUsualEyeHeight);
  return join;
}

}  // namespace

Presence::Presence(const Client& client, const std::string& name, const Camera& camera,
                   const NearGround& ground)
    : player_(client, JoinAt(name, camera)),
      rules_(player_.rules()),
      gravity_(GravityOf(rules_)),
      predictor_(rules_, ground, FeetUnder(camera)),
      others_(rules_) {}

std::vector<Figure> Presence::Others() const {
  std::vector<Figure> figures = others_.Figures();
  const std::optional<v1::BodyState> ride = predictor_.ShownRide(ticks_owed_);
  for (Figure& figure : figures) {
    if (ride && figure.id == ride->id()) figure = BodyFigure(*ride);
  }
  return figures;
}

std::string Presence::TakeNews() {
  std::string news;
  for (const v1::Note& note : player_.TakeNotes()) {
    if (!note.text().empty()) news = note.text();
  }
  return news;
}

Figure Presence::Self() const { return PlayerFigure(predictor_.Shown(ticks_owed_), yaw_, rules_); }

glm::dvec3 Presence::Walk(const Camera& camera, const Controls& controls, double seconds) {
  if (std::exchange(following_, false) && MayFollow()) Teleport(FeetUnder(camera));
  jump_ = jump_ || controls.move.y > 0;
  Advance(seconds, [&] {
    v1::Input input;
    *input.mutable_move() =
        ToVec3(camera.Right() * controls.move.x + camera.LevelForward() * controls.move.z +
               gravity_.UpAt(camera.eye) * std::min(controls.move.y, 0.0));  // That dives.
    input.set_run(controls.run);
    // A swimmer rises only in the ticks that say so, and a frame may have several.
    input.set_jump(std::exchange(jump_, false) || controls.move.y > 0);
    input.set_yaw(YawOf(camera));
    return input;
  });
  const glm::dvec3 feet = predictor_.Shown(ticks_owed_);
  return feet + gravity_.UpAt(feet) * (kEyeShare * rules_.player_height());
}

void Presence::Follow(const Camera& camera, double seconds) {
  following_ = true;
  if (!MayFollow()) {
    return Advance(seconds, [&] {
      v1::Input input;
      input.set_yaw(yaw_);
      return input;
    });
  }
  const glm::dvec3 goal = FeetUnder(camera);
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
    input.set_yaw(YawOf(camera));
    return input;
  });
}

void Presence::ThrowBall(const Camera& camera) {
  if (throwing_.valid() || !connected()) return;
  v1::BodySpec ball;
  ball.mutable_shape()->set_sphere_radius(kBallRadius);
  *ball.mutable_position() =
      ToVec3(camera.eye + camera.Forward() * (rules_.player_radius() + kArmLength));
  const glm::dvec3 velocity = predictor_.motion().velocity + camera.Forward() * kBallSpeed;
  *ball.mutable_velocity() =
      ToVec3(velocity / std::max(glm::length(velocity) / (0.99 * rules_.max_fall_speed()), 1.0));
  throwing_ = std::async(std::launch::async, &Presence::Spawn, this, ball, id_);
}

void Presence::CheckThrow() {
  if (IsReady(throwing_)) throwing_.get();
}

glm::dvec3 Presence::FeetUnder(const Camera& camera) const {
  return camera.eye - gravity_.UpAt(camera.eye) * (kEyeShare * rules_.player_height());
}

double Presence::YawOf(const Camera& camera) const {
  return camera.YawIn(gravity_.FrameAt(predictor_.motion().feet));
}

void Presence::Advance(double seconds, const std::function<v1::Input()>& next_input) {
  since_teleport_ += seconds;
  others_.Advance(seconds);
  if (const std::optional<v1::WorldState> state = player_.Poll()) {
    id_ = state->own().id();
    predictor_.SetRules(rules_ = player_.rules());
    predictor_.Reconcile(*state);
    others_.Add(*state);
  }
  if (!connected()) return;
  ticks_owed_ += seconds * rules_.tick_rate();
  // Each input may depend on the prediction of the last, so they are numbered ahead of sending.
  std::vector<v1::Input> inputs;
  while (ticks_owed_ >= 1) {
    v1::Input& input = inputs.emplace_back(next_input());
    yaw_ = input.yaw();
    input.set_predicted(true);
    input.set_seq(++last_seq_);
    predictor_.Apply(input);
    ticks_owed_ -= 1;
  }
  player_.SendAll(inputs);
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
