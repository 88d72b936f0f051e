#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace karst {

// Threads that help the tick thread with a loop. They sleep and never spin, because the cores are
// shared with meshing, and a loop never waits for one that has not started. For one caller.
class Team {
 public:
  // `threads` counts the caller.
  explicit Team(unsigned threads);

  // Calls `work` once for each number below `count`, and returns when all are done. A thread takes
  // `grain` of them at a time.
  void ForEach(std::size_t count, std::size_t grain, const std::function<void(std::size_t)>& work);

 private:
  struct Loop {
    std::size_t count;
    std::size_t grain;
    const std::function<void(std::size_t)>& work;
    std::atomic<std::size_t> next = 0;

    void Run();
  };

  void Help(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any has_loop_;
  std::condition_variable all_done_;
  Loop* loop_ = nullptr;  // While helpers may join it.
  int helping_ = 0;
  std::vector<std::jthread> helpers_;
};

}  // namespace karst
