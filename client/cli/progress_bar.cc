#include "client/cli/progress_bar.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

namespace karst::cli {

ProgressBar::ProgressBar() : visible_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (visible_) std::cerr << "\r\x1b[K";
}

void ProgressBar::Show(double fraction, const std::string& note) const {
  if (!visible_) return;
  constexpr int kWidth = 40;
  fraction = std::clamp(fraction, 0.0, 1.0);
  std::cerr << fmt::format("\r[{:<{}}] {:3.0f}% {}\x1b[K",
                           std::string(static_cast<std::size_t>(fraction * kWidth), '#'), kWidth,
                           fraction * 100, note);
}

}  // namespace karst::cli
