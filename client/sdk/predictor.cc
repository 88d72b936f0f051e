#include "karst/predictor.h"

#include <glm/glm.hpp>

#include "karst/motion/movement.h"

namespace karst {
namespace {

constexpr double kFadeSeconds = 0.1;
constexpr double kLargestFade = 4;  // Metres. A longer glide would pass through the scenery.
constexpr std::size_t kMaxUnseen = 120;
// A ride is shown so many ticks late, and strays from its speed by this share for each tick off.
constexpr double kTicksOfLag = 8;
constexpr double kPullOfLag = 0.02;

glm::dquat TurnOf(const v1::BodyState& body) {
  const v1::Quaternion& q = body.rotation();
  return {q.w(), q.x(), q.y(), q.z()};
}

// A box that has swallowed the player is not in its way.
void AppendFirm(const v1::BodyState& body, const Extent& reach, std::vector<Obstacle>& out) {
  const v1::BodyShape& shape = body.shape();
  const glm::dvec3 center = ToGlm(body.position());
  const glm::dvec3 half = ToGlm(shape.box_half_extents());
  const glm::dvec3 end = TurnOf(body) * glm::dvec3(0, shape.capsule().half_length(), 0);
  const double radius = shape.sphere_radius() + shape.capsule().radius();
  const double size = glm::length(half) + glm::length(end) + radius;
  if (size == 0 || glm::distance(center, reach.center) > size + glm::length(reach.half)) return;
  if (radius > 0) return out.push_back({{center - end, center + end, center + end}, radius, 0});
  const glm::dvec3 local = glm::conjugate(TurnOf(body)) * (reach.center - center);
  if (glm::any(glm::greaterThan(glm::abs(local), half)))
    AppendBox(center, TurnOf(body), half, 0, out);
}

}  // namespace

Predictor::Predictor(v1::Rules rules, const NearGround& ground, glm::dvec3 feet)
    : rules_(std::move(rules)),
      motion_rules_(std::make_shared<MotionRules>(FromProto(rules_))),
      ground_(ground),
      motion_{.feet = feet} {}

void Predictor::SetRules(v1::Rules rules) {
  rules_ = std::move(rules);
  motion_rules_ = std::make_shared<MotionRules>(FromProto(rules_));
}

void Predictor::Apply(const v1::Input& input) {
  last_seq_ = input.seq();
  unseen_.push_back(input);
  // With a server this quiet, going on would be fiction.
  if (unseen_.size() > kMaxUnseen) {
    unseen_.pop_front();
    held_ = true;
  }
  const glm::dvec3 before = Shown(1);
  Step(input);
  error_ *= std::exp(-1 / (rules_.tick_rate() * kFadeSeconds));
  KeepErrorInTheAir();
  const double ticks = std::min(1 + kPullOfLag * (lag_ticks_ - kTicksOfLag), lag_ticks_);
  lag_stride_ = ticks > 0 ? -lag_ * (ticks / lag_ticks_) : glm::dvec3(0);
  lag_ += lag_stride_;
  lag_ticks_ -= ticks;
  stride_ = Shown(1) - before;
}

double Predictor::Reconcile(const v1::WorldState& state) {
  if (state.last_input() < first_trusted_) return 0;
  first_trusted_ = 0;  // A new stream counts from 0 until it has an input.
  while (!unseen_.empty() && unseen_.front().seq() <= state.last_input()) unseen_.pop_front();

  const glm::dvec3 guess = motion_.feet + FollowRide(state);
  const v1::PlayerState& self = state.own();
  motion_ = {ToGlm(self.position()), ToGlm(self.velocity()), self.grounded()};
  // One who has only outrun the server's colliders will take the same steps later.
  held_ = self.held() && motion_.velocity == glm::dvec3(0);
  for (const v1::Input& input : unseen_) Step(input);

  error_ += guess - motion_.feet;
  if (glm::length(error_) > kLargestFade) error_ = glm::dvec3(0);
  KeepErrorInTheAir();
  return glm::distance(guess, motion_.feet);
}

// Returns how far the ride has carried the guess since the last state.
glm::dvec3 Predictor::FollowRide(const v1::WorldState& state) {
  const std::optional<v1::BodyState> before = std::exchange(ride_, std::nullopt);
  const std::uint64_t ticks = state.tick() - std::exchange(ride_tick_, state.tick());
  firm_.clear();
  for (const v1::BodyState& body : state.bodies()) {
    if (body.firm()) firm_.push_back(body);
    if (body.id() == state.own().riding()) ride_ = body;
  }
  if (!before || !ride_ || before->id() != ride_->id() || ticks > kMaxUnseen) {
    error_ += std::exchange(lag_, glm::dvec3(0));
    lag_ticks_ = kTicksOfLag;
    return glm::dvec3(0);
  }
  const glm::dvec3 aboard =
      glm::conjugate(TurnOf(*before)) * (motion_.feet - ToGlm(before->position()));
  const glm::dvec3 carried = ToGlm(ride_->position()) + TurnOf(*ride_) * aboard - motion_.feet;
  lag_ -= carried;
  lag_ticks_ += static_cast<double>(ticks);
  return carried;
}

void Predictor::Teleport(glm::dvec3 feet) {
  ride_.reset();
  motion_ = {.feet = feet};
  held_ = true;
  unseen_.clear();
  first_trusted_ = last_seq_ + 1;
  stride_ = error_ = lag_ = glm::dvec3(0);
}

glm::dvec3 Predictor::Shown(double fraction) const {
  return motion_.feet + error_ + lag_ - stride_ * (1 - fraction);
}

std::optional<v1::BodyState> Predictor::ShownRide(double fraction) const {
  std::optional<v1::BodyState> shown = ride_;
  if (!shown) return shown;
  *shown->mutable_position() =
      ToVec3(ToGlm(shown->position()) + lag_ - lag_stride_ * (1 - fraction));
  return shown;
}

// A guess that ran ahead in a fall is shown below the truth, and must not be so at the landing.
void Predictor::KeepErrorInTheAir() {
  constexpr double kHarmless = 0.25;  // Metres. With less, the eye stays out of the ground.
  const double length = glm::length(error_);
  if (length <= kHarmless) return;
  std::vector<Obstacle> obstacles;
  for (const Triangle& triangle :
       ground_.Around(motion_.feet, length + rules_.player_height(), true))
    obstacles.push_back({triangle});
  error_ = Glide(motion_.feet, error_, *motion_rules_, obstacles) - motion_.feet;
}

void Predictor::Step(const v1::Input& input) {
  if (held_) return;
  const MotionRules& rules = *motion_rules_;
  Intent intent = IntentOf(input);
  intent.fly = intent.fly && !rules_.no_flying();
  const Extent reach = ReachOf(motion_, intent, rules);
  std::vector<Obstacle> obstacles;
  for (const Triangle& triangle :
       ground_.Around(reach.center, std::max({reach.half.x, reach.half.y, reach.half.z}),
                      !motion_.grounded && !intent.fly))
    obstacles.push_back({triangle});
  for (const v1::BodyState& body : firm_) AppendFirm(body, reach, obstacles);
  // The server has this player standing, so no triangles means that they have not arrived yet.
  const bool is_unseen = motion_.grounded && obstacles.empty() && !intent.fly && !intent.jump;
  ground_.AppendTrunks(reach.center, glm::length(reach.half), obstacles);
  Move(motion_, intent, rules, obstacles);
  motion_.grounded = motion_.grounded || is_unseen;
}

}  // namespace karst
