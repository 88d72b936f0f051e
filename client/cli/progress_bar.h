#pragma once

#include <string>

namespace karst::cli {

// Draws on the standard error if that is a terminal, and clears itself at the end.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(double fraction, const std::string& note) const;

 private:
  bool visible_;
};

}  // namespace karst::cli
