#pragma once

#include <condition_variable>
#include <deque>
#include <future>
#include <thread>

#include "server/world/threads.h"

namespace karst {

// The one thread that changes a world. Its callers take turns in the order in which they came. It
// is no caller's own, so what it has begun is never stopped or slowed on one's account.
class WriterThread {
 public:
  // Returns once `write` has had its turn, or throws what that did.
  void Run(std::function<void()> write) {
    std::packaged_task<void()> task(std::move(write));
    std::future<void> done = task.get_future();
    {
      const std::scoped_lock lock(mutex_);
      tasks_.push_back(std::move(task));
    }
    wake_.notify_one();
    done.get();
  }

 private:
  void Serve(const std::stop_token& stop) {
    NameThisThread("writer");
    YieldToTheTick();
    std::unique_lock lock(mutex_);
    while (wake_.wait(lock, stop, [&] { return !tasks_.empty(); })) {
      std::packaged_task<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
      lock.lock();
    }
  }

  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::deque<std::packaged_task<void()>> tasks_;
  std::jthread thread_{[this](const std::stop_token& stop) { Serve(stop); }};
};

}  // namespace karst
