#pragma once

#include <utility>

namespace karst::viewer {

// Counts frames over one second after another.
class FrameCounter {
 public:
  void Count(double frame_seconds) {
    ++frames_;
    seconds_ += frame_seconds;
    if (seconds_ >= 1) rate_ = std::exchange(frames_, 0) / std::exchange(seconds_, 0);
  }

  // Frames a second, in the last second that is over.
  double rate() const { return rate_; }

 private:
  int frames_ = 0;
  double seconds_ = 0;
  double rate_ = 0;
};

}  // namespace karst::viewer
