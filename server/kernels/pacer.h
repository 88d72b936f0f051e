#pragma once

#include <chrono>
#include <map>

#include "server/kernels/kernel_sources.h"

namespace karst::inline kernels {

// Cuts the work on a chunk full of brushes into stretches of about the same time, from how long the
// last dispatches took on this device.
class Pacer {
 public:
  static constexpr std::uint32_t kLeastWindow = 128;

  // How many brushes one dispatch may apply, up to `most`.
  std::uint32_t Window(std::uint32_t most) const;

  // The time until now was not the GPU's.
  void Resume() { start_ = std::chrono::steady_clock::now(); }

  // A dispatch of that many brushes has been queued. If it fills a stretch or ends its stage, this
  // waits for the GPU and returns true. Throws gpu::Error.
  bool AfterDispatch(Stage stage, std::uint32_t brushes, bool ends_stage);

 private:
  std::map<Stage, double> seconds_of_a_brush_;
  double queued_ = 0;  // Brushes.
  std::chrono::steady_clock::time_point start_;
};

}  // namespace karst::inline kernels
