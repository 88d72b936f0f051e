#include "karst/predictor.h"

#include <glm/glm.hpp>

#include "karst/motion/movement.h"

namespace karst {
namespace {

constexpr double kFadeSeconds = 0.1;
constexpr double kLargestFade = 4;  // Metres. A longer glide would pass through the scenery.
constexpr std::size_t kMaxUnseen = 120;

}  // namespace

Predictor::Predictor(v1::Rules rules, const NearGround& ground, glm::dvec3 feet)
    : rules_(std::move(rules)),
      motion_rules_(std::make_shared<MotionRules>(FromProto(rules_))),
      ground_(ground),
      motion_{.feet = feet} {}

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
  stride_ = Shown(1) - before;
}

double Predictor::Reconcile(const v1::WorldState& state) {
  if (state.last_input() < first_trusted_) return 0;
  first_trusted_ = 0;  // A new stream counts from 0 until it has an input.
  while (!unseen_.empty() && unseen_.front().seq() <= state.last_input()) unseen_.pop_front();

  const glm::dvec3 guess = motion_.feet;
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

void Predictor::Teleport(glm::dvec3 feet) {
  motion_ = {.feet = feet};
  held_ = true;
  unseen_.clear();
  first_trusted_ = last_seq_ + 1;
  stride_ = error_ = glm::dvec3(0);
}

glm::dvec3 Predictor::Shown(double fraction) const {
  return motion_.feet + error_ - stride_ * (1 - fraction);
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
  // The server has this player standing, so no triangles means that they have not arrived yet.
  const bool is_unseen = motion_.grounded && obstacles.empty() && !intent.fly && !intent.jump;
  ground_.AppendTrunks(reach.center, glm::length(reach.half), obstacles);
  Move(motion_, intent, rules, obstacles);
  motion_.grounded = motion_.grounded || is_unseen;
}

}  // namespace karst
