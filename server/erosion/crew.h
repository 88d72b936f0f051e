#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace karst::inline erosion {

// Shares out work whose parts write to different places, so that the number of threads changes
// nothing but the time.
struct Crew {
  // Calls work(i) for each i below `count`. A thread takes `run` of them at a time.
  template <typename Work>
  void ForEach(std::size_t count, std::size_t run, const Work& work) const {
    std::atomic<std::size_t> next = 0;
    const auto take_turns = [&] {
      for (std::size_t first = 0; (first = next.fetch_add(run)) < count;) {
        for (std::size_t i = first; i < std::min(first + run, count); ++i)
          work(static_cast<int>(i));
      }
    };
    std::vector<std::future<void>> helpers;
    while (std::ssize(helpers) + 1 < threads && (helpers.size() + 1) * run < count)
      helpers.push_back(std::async(std::launch::async, take_turns));
    take_turns();
    for (std::future<void>& helper : helpers) helper.get();
  }

  template <typename Work>
  void ForRows(int rows, const Work& work) const {
    ForEach(rows, 32, work);
  }

  // Calls work(first, end) with the points of each row of a lattice, but for those of its rim.
  template <typename Work>
  void ForInnerRows(int width, int height, const Work& work) const {
    ForRows(height - 2, [&](int row) { work((row + 1) * width + 1, (row + 2) * width - 1); });
  }

  int threads = 1;
};

}  // namespace karst::inline erosion
