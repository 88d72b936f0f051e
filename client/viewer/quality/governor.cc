#include "client/viewer/quality/governor.h"

#include <algorithm>
#include <cmath>

namespace karst::viewer {
namespace {

// Frames a second. A GPU's is low enough to allow every second refresh of a 60 Hz display.
constexpr double kLeastSoftwareRate = 19;
constexpr double kLeastGpuRate = 28;
constexpr double kRungCost = 1.3;      // About how much longer a frame takes one rung up.
constexpr double kRefreshSlack = 1.1;  // Frames that keep up with a display still jitter.

constexpr double kSpanSeconds = 0.5;
constexpr int kLeastSpanFrames = 3;
constexpr int kSpansToDescend = 2;
constexpr int kSpansToClimb = 4;
// A new budget costs the server seconds of work, so it needs this many times the evidence.
constexpr int kBudgetCaution = 4;
constexpr double kHopeless = 2;  // Frames this many times too slow need no such caution.

// Loading a view competes with drawing it. That of a moving camera never settles, hence a limit.
constexpr double kLongestLoad = 6;

// Seconds.
constexpr double kFirstBar = 10;
constexpr double kLongestBar = 640;
constexpr double kTrial = 15;  // A rung that lasts longer was not too slow; the work has changed.

constexpr double kBarGrowth = 4;
constexpr double kClearlyFaster = 1.15;  // More than frames vary by from span to span.

}  // namespace

Governor::Governor(const FixedQuality& fixed, const Machine& machine)
    : ladder_(LadderFor(fixed)),
      rung_(machine.software ? ladder_.software_rung : static_cast<int>(ladder_.rungs.size()) - 1),
      bars_(ladder_.rungs.size()),
      loading_until_(kLongestLoad) {
  const double refresh = machine.refresh_rate > 0 ? 1 / machine.refresh_rate : 0;
  const double wanted = 1 / (machine.software ? kLeastSoftwareRate : kLeastGpuRate);
  roomy_frame_ = std::max(wanted / kRungCost, kRefreshSlack * refresh);
  slow_frame_ = kRungCost * roomy_frame_;
}

void Governor::Observe(double frame_seconds, bool settled) {
  now_ += frame_seconds;
  if (now_ < loading_until_) {
    if (settled) loading_until_ = now_;
    return;
  }
  ++span_.frames;
  span_.seconds += frame_seconds;
  span_.longest = std::max(span_.longest, frame_seconds);
  const double counted = span_.seconds - span_.longest;
  if (span_.frames < kLeastSpanFrames || counted < kSpanSeconds) return;
  const double mean = counted / (span_.frames - 1);
  span_ = {};
  Judge(mean);
}

void Governor::Judge(double frame_seconds) {
  if (frame_seconds > slow_frame_) {
    slow_.mildest = slow_.spans++ == 0 ? frame_seconds : std::min(slow_.mildest, frame_seconds);
    roomy_ = {};
    Descend();
  } else if (frame_seconds < roomy_frame_) {
    // Only the latest spans count, so that a bar notices when frames get faster.
    if (roomy_.spans == kSpansToClimb * kBudgetCaution) roomy_ = {};
    ++roomy_.spans;
    roomy_.mildest = std::max(roomy_.mildest, frame_seconds);
    slow_ = {};
    Climb();
  } else {
    slow_ = roomy_ = {};
  }
}

void Governor::Descend() {
  if (rung_ == 0 || slow_.spans < kSpansToDescend) return;
  const double excess = slow_.mildest / slow_frame_;
  const int steps = std::max(1, static_cast<int>(std::log(excess) / std::log(kRungCost)));
  int target = std::max(rung_ - steps, 0);
  if (excess < kHopeless && slow_.spans < kSpansToDescend * kBudgetCaution) {
    while (ChangesBudget(target)) ++target;
    if (target == rung_) return;
  }
  Bar& bar = bars_[rung_];
  if (now_ >= trial_until_) bar = {};
  bar.seconds = std::clamp(kBarGrowth * bar.seconds, kFirstBar, kLongestBar);
  bar.until = now_ + bar.seconds;
  MoveTo(target);
}

void Governor::Climb() {
  const int target = rung_ + 1;
  if (target == std::ssize(ladder_.rungs)) return;
  if (roomy_.spans < kSpansToClimb * (ChangesBudget(target) ? kBudgetCaution : 1)) return;
  Bar& bar = bars_[target];
  const bool faster = kClearlyFaster * roomy_.mildest < bar.frame_below;
  if (now_ < bar.until && !faster) return;
  bar.frame_below = roomy_.mildest;
  MoveTo(target);
}

bool Governor::ChangesBudget(int rung) const {
  return ladder_.rungs[rung].max_triangles != quality().max_triangles;
}

void Governor::MoveTo(int rung) {
  if (ChangesBudget(rung)) loading_until_ = now_ + kLongestLoad;
  trial_until_ = rung > rung_ ? now_ + kTrial : now_;
  rung_ = rung;
  slow_ = roomy_ = {};
}

}  // namespace karst::viewer
