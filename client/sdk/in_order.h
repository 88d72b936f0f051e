#pragma once

#include <deque>
#include <functional>
#include <future>
#include <thread>

namespace karst {

// Runs jobs on other threads, one for each core, and hands their results to `take` in the order of
// the jobs. For one thread, on which `take` runs, and which gets what a job throws.
template <typename Result>
class InOrder {
 public:
  explicit InOrder(std::function<void(Result)> take) : take_(std::move(take)) {}

  // It may first hand over earlier results, and wait for one if all cores are busy.
  template <typename Job>
  void Start(Job job) {
    static const std::size_t kCores = std::max(std::thread::hardware_concurrency(), 1U);
    while (!running_.empty() &&
           (running_.size() > kCores ||
            running_.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready))
      TakeNext();
    running_.push_back(std::async(std::launch::async, std::move(job)));
  }

  void TakeAll() {
    while (!running_.empty()) TakeNext();
  }

  void DropAll() { running_.clear(); }

 private:
  void TakeNext() {
    std::future<Result> next = std::move(running_.front());
    running_.pop_front();
    take_(next.get());
  }

  const std::function<void(Result)> take_;
  std::deque<std::future<Result>> running_;
};

}  // namespace karst
