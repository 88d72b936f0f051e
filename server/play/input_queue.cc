#include "server/play/input_queue.h"

#include <algorithm>

namespace karst::inline play {
namespace {

// Enough to ride out jitter. More would only add lag.
constexpr std::size_t kMaxWaiting = 6;
constexpr int kPatience = rules::kTickRate;

}  // namespace

void InputQueue::Push(std::uint64_t seq, const Intent& intent, bool predicted) {
  if (seq <= newest_seq_) return;
  newest_seq_ = seq;
  predicted_ = predicted;
  waiting_.push_back({seq, intent});
  Trim(predicted ? 2 * kPatience : kMaxWaiting);
}

// Those that are planned stay.
void InputQueue::Trim(std::size_t most) {
  while (waiting_.size() > most + planned_) {
    waiting_[planned_ + 1].intent.jump |= waiting_[planned_].intent.jump;
    waiting_.erase(waiting_.begin() + static_cast<std::ptrdiff_t>(planned_));
  }
}

std::vector<Intent> InputQueue::Plan() {
  if (waiting_.empty()) {
    applied_.intent.jump = false;
    if (++ticks_without_input_ > kPatience) {
      applied_.intent.move = glm::dvec3(0);
    } else if (predicted_) {
      ticks_owed_ = std::min(ticks_owed_ + 1, kPatience);
      return {};
    }
    return {applied_.intent};
  }
  ticks_without_input_ = 0;
  // A queue that the player has no right to catch up on would be lag for good.
  ticks_behind_ = ticks_owed_ == 0 && waiting_.size() > kMaxWaiting ? ticks_behind_ + 1 : 0;
  if (ticks_behind_ > kPatience) Trim(kMaxWaiting);
  planned_ = predicted_ && ticks_owed_ > 0 && waiting_.size() > 1 ? 2 : 1;
  std::vector<Intent> steps;
  for (std::size_t i = 0; i < planned_; ++i) steps.push_back(waiting_[i].intent);
  return steps;
}

void InputQueue::Settle(const PlayerState& player) {
  if (planned_ == 0) return;
  // A predictor knows that a player who is held at rest goes nowhere. One who has outrun its
  // colliders takes the steps later.
  const bool is_delayed = predicted_ && player.held && player.velocity != glm::dvec3(0);
  const std::size_t used = is_delayed ? player.steps_taken : planned_;
  ticks_owed_ = std::clamp(ticks_owed_ + 1 - static_cast<int>(used), 0, kPatience);
  for (std::size_t i = 0; i < used; ++i) {
    applied_ = waiting_.front();
    waiting_.pop_front();
  }
  planned_ = 0;
}

}  // namespace karst::inline play
