#pragma once

#include <condition_variable>
#include <cstdint>
#include <mutex>

namespace karst {

// Lets threads in in the order in which they came. With std::mutex, one who asks again at once can
// keep the others out.
class FairMutex {
 public:
  void lock() {
    std::unique_lock lock(mutex_);
    turn_ended_.wait(lock, [this, ticket = next_ticket_++] { return now_serving_ == ticket; });
  }

  void unlock() {
    const std::scoped_lock lock(mutex_);
    ++now_serving_;
    turn_ended_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable turn_ended_;
  std::uint64_t next_ticket_ = 0;
  std::uint64_t now_serving_ = 0;
};

}  // namespace karst
