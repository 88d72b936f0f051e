#include "client/viewer/play/predictor.h"

#include <glm/glm.hpp>

namespace karst::viewer {
namespace {

constexpr double kFadeSeconds = 0.1;
constexpr double kLargestFade = 4;  // Metres. A longer glide would pass through the scenery.
constexpr std::size_t kMaxUnseen = 120;

}  // namespace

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
  stride_ = Shown(1) - before;
}

double Predictor::Reconcile(const v1::WorldState& state) {
  if (state.last_input() < first_trusted_) return 0;
  first_trusted_ = 0;  // A new stream counts from 0 until it has an input.
  while (!unseen_.empty() && unseen_.front().seq() <= state.last_input()) unseen_.pop_front();

  const glm::dvec3 guess = motion_.feet;
  const v1::PlayerState& self = state.own();
  motion_ = {ToGlm(self.position()), ToGlm(self.velocity()), self.grounded()};
  held_ = self.held();
  for (const v1::Input& input : unseen_) Step(input);

  error_ += guess - motion_.feet;
  if (glm::length(error_) > kLargestFade) error_ = glm::dvec3(0);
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

void Predictor::Step(const v1::Input& input) {
  if (!held_) motion_ = Move(motion_, input, rules_, ground_);
}

}  // namespace karst::viewer
