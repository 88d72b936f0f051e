// Lets whoever started long work on a thread look in on it, and end it, without the work knowing
// who that is. Every Region passes a checkpoint, so all that searches the terrain can be stopped.
#pragma once

#include <functional>
#include <utility>

namespace karst::inline base {

// While it lives, each Checkpoint on its thread calls `look`, which may throw to end the work.
class Overseer {
 public:
  explicit Overseer(std::function<void()> look)
      : look_(std::move(look)), outer_(std::exchange(current_, this)) {}
  ~Overseer() { current_ = outer_; }
  Overseer(const Overseer&) = delete;
  Overseer& operator=(const Overseer&) = delete;

 private:
  friend void Checkpoint();

  static inline thread_local const Overseer* current_ = nullptr;

  std::function<void()> look_;
  const Overseer* outer_;
};

// For long loops. What other threads share must be in order when it is called.
inline void Checkpoint() {
  if (Overseer::current_ != nullptr) Overseer::current_->look_();
}

}  // namespace karst::inline base
