#include "server/kernels/pacer.h"

#include <algorithm>
#include <utility>

#include "server/gpu/objects.h"

namespace karst::inline kernels {
namespace {

// An edit can wait this long for its turn.
constexpr double kSecondsOfAStretch = 0.01;
// A dispatch goes through its brushes up to this many times.
constexpr double kStepsOfADispatch = 10;

}  // namespace

std::uint32_t Pacer::Window(std::uint32_t most) const {
  double slowest = 0;
  for (const auto& [stage, seconds] : seconds_of_a_brush_) slowest = std::max(slowest, seconds);
  if (slowest == 0) return kLeastWindow;
  return static_cast<std::uint32_t>(
      std::clamp<double>(kSecondsOfAStretch / slowest / kStepsOfADispatch, kLeastWindow, most));
}

bool Pacer::AfterDispatch(Stage stage, std::uint32_t brushes, bool ends_stage) {
  queued_ += brushes;
  double& each = seconds_of_a_brush_[stage];
  if (!ends_stage && each > 0 && (queued_ + brushes) * each < kSecondsOfAStretch) return false;
  gpu::Fence().Wait();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start_;
  // Some windows have little to do, so it is quick to slow down, and slow to speed up.
  each = std::max(taken.count() / std::exchange(queued_, 0), each / 2);
  return true;
}

}  // namespace karst::inline kernels
