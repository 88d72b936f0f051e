// How the watchdog tells a thread that is stuck from one that is busy or idle.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

namespace karst::inline base {

struct Pulse {
  // Null while the thread waits for work.
  void SetTask(const char* name) {
    silent_rounds = 0;
    task = name;
  }

  std::atomic<const char*> task = nullptr;
  std::atomic<int> silent_rounds = 0;  // Unlike the clock, these stand still with the process.
};

// Any thread may call it.
class Pulses {
 public:
  // It is watched while it is kept.
  std::shared_ptr<Pulse> Add() {
    auto pulse = std::make_shared<Pulse>();
    const std::scoped_lock lock(mutex_);
    std::erase_if(pulses_, [](const auto& weak) { return weak.expired(); });
    pulses_.push_back(pulse);
    return pulse;
  }

  // Counts one more round. Gives the task that has shown no progress for the most, and how many.
  std::pair<const char*, int> CountRound() {
    const std::scoped_lock lock(mutex_);
    std::pair<const char*, int> longest("", 0);
    for (const auto& weak : pulses_) {
      const std::shared_ptr<Pulse> pulse = weak.lock();
      const char* task = pulse ? pulse->task.load() : nullptr;
      if (const int rounds = task ? ++pulse->silent_rounds : 0; rounds > longest.second)
        longest = {task, rounds};
    }
    return longest;
  }

 private:
  std::mutex mutex_;
  std::vector<std::weak_ptr<Pulse>> pulses_;
};

}  // namespace karst::inline base
