#include "server/session/input_queue.h"

#include "karst/motion/rules.h"

namespace karst {

void InputQueue::Push(std::uint64_t seq, const Intent& intent) {
  // Enough to ride out jitter. More would only add lag.
  constexpr std::size_t kMaxWaiting = 6;
  if (seq <= newest_seq_) return;
  newest_seq_ = seq;
  waiting_.push_back({seq, intent});
  if (waiting_.size() > kMaxWaiting) {
    waiting_[1].intent.jump |= waiting_[0].intent.jump;
    waiting_.pop_front();
  }
}

const Intent& InputQueue::Next() {
  if (waiting_.empty()) {
    applied_.intent.jump = false;
    if (++ticks_without_input_ > rules::kTickRate) applied_.intent.move = glm::dvec3(0);
  } else {
    applied_ = waiting_.front();
    waiting_.pop_front();
    ticks_without_input_ = 0;
  }
  return applied_.intent;
}

}  // namespace karst
