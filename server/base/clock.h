#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "server/base/threads.h"

namespace karst::inline base {

using Clock = std::chrono::steady_clock;

// The one thread that waits for times to come. Any thread may call it.
class Alarms {
 public:
  // `ring` must be quick.
  void At(Clock::time_point time, std::function<void()> ring) {
    const std::scoped_lock lock(mutex_);
    const auto alarm = alarms_.emplace(time, std::move(ring));
    if (alarm == alarms_.begin()) changed_.notify_one();
  }

 private:
  void Run(const std::stop_token& stop) {
    NameThisThread("clock");
    while (!stop.stop_requested()) {
      std::unique_lock lock(mutex_);
      if (!changed_.wait(lock, stop, [&] { return !alarms_.empty(); })) return;
      const Clock::time_point due = alarms_.begin()->first;
      if (changed_.wait_until(lock, stop, due, [&] { return alarms_.begin()->first < due; }))
        continue;
      const auto alarm = alarms_.extract(alarms_.begin());
      lock.unlock();
      alarm.mapped()();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::multimap<Clock::time_point, std::function<void()>> alarms_;
  std::jthread thread_{[this](const std::stop_token& stop) { Run(stop); }};
};

}  // namespace karst::inline base
