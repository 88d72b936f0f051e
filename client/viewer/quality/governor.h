// Keeps the frame rate by moving along a ladder of qualities.
//
// Frames are judged in spans of half a second, each without its longest frame, and it takes several
// spans in a row to move, so a hiccup changes nothing. The way down is as many rungs as the frames
// are slow. The way up is one rung on trial, since a frame that waits for the display does not tell
// how much time it had to spare. A rung that proved too slow is barred for a while, and for longer
// each time, unless frames get clearly faster than they were.
#pragma once

#include "client/viewer/quality/quality.h"

namespace karst::viewer {

struct Machine {
  bool software = false;    // Whether OpenGL runs on the processor.
  double refresh_rate = 0;  // Of the display, in hertz; 0 if it is unknown.
};

// It has no clock: time is the sum of the frames that it is told of.
class Governor {
 public:
  Governor(const FixedQuality& fixed, const Machine& machine);

  const Quality& quality() const { return ladder_.rungs[rung_]; }

  // Call it once a frame. `settled` is whether the view has all its detail.
  void Observe(double frame_seconds, bool settled);

 private:
  struct Span {
    int frames = 0;
    double seconds = 0;
    double longest = 0;
  };
  // Spans in a row that were all slow, or all had time to spare.
  struct Streak {
    int spans = 0;
    double mildest = 0;  // The frame time that was nearest to being neither.
  };
  // Keeps the governor under a rung that was too slow.
  struct Bar {
    double until = 0;
    double seconds = 0;      // How long it was put up for; 0 if it never was.
    double frame_below = 0;  // Seconds a frame took before the rung was last tried.
  };

  void Judge(double frame_seconds);
  void Descend();
  void Climb();
  bool ChangesBudget(int rung) const;
  void MoveTo(int rung);

  Ladder ladder_;
  double slow_frame_;   // Seconds. Anything longer is too slow.
  double roomy_frame_;  // Seconds. Anything shorter has time to spare.
  int rung_;
  std::vector<Bar> bars_;  // One for each rung.
  double now_ = 0;
  double trial_until_ = 0;  // Going down before this means that going up was a mistake.
  double loading_until_;    // Frames are not judged before this, unless the view settles.
  Span span_;
  Streak slow_;
  Streak roomy_;
};

}  // namespace karst::viewer
