#pragma once

#include <spdlog/spdlog.h>

#include "server/base/clock.h"

namespace karst::inline base {

// Logs how far long work has come, every two seconds. Short work says nothing. For one thread.
class Progress {
 public:
  Progress(std::string what, std::uint64_t total) : what_(std::move(what)), total_(total) {}

  void Reach(std::uint64_t done) {
    if (Clock::now() < next_) return;
    next_ = Clock::now() + kPause;
    spdlog::info("{}: {} of {}", what_, done, total_);
  }

 private:
  static constexpr std::chrono::seconds kPause{2};

  const std::string what_;
  const std::uint64_t total_;
  Clock::time_point next_ = Clock::now() + kPause;
};

}  // namespace karst::inline base
