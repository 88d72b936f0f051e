#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace karst {

// Threads for work that is too slow for a transport's own threads. Jobs take turns, so a busy one
// delays the others by no more than one of its runs.
class WorkerPool {
 public:
  explicit WorkerPool(unsigned threads);

  // Returns a function that asks for `work` to be run soon. Any thread may call that, at any time,
  // even after the pool is gone. Calls that pile up cause one run, and runs never overlap.
  std::function<void()> Register(std::function<void()> work);

 private:
  struct Job;
  struct Queue;

  std::shared_ptr<Queue> queue_;
  std::vector<std::jthread> threads_;
};

}  // namespace karst
