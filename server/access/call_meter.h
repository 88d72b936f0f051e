#pragma once

#include <atomic>
#include <ctime>
#include <functional>

#include "server/access/account.h"
#include "server/access/refusal.h"

namespace karst {

// The processor time that the calling thread has had.
inline double ThreadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

// Charges one call's work to its client, and says when that work must stop. Any thread may call it.
//
// A client who has used up its time is refused only what is slow, so a held tool goes on whatever
// the machine. A stream is never refused for its work: it has steps, which take turns.
class CallMeter {
 public:
  struct Call {
    bool is_stream;
    std::function<bool()> has_ended;
    std::function<void(const Status&)> end;
  };

  CallMeter(std::shared_ptr<Account> account, Call call)
      : account_(std::move(account)), call_(std::move(call)) {}

  void CheckOpen() const {
    if (call_.has_ended()) throw Refusal(StatusCode::kCancelled, "the call has ended");
  }
  void EndCall(const Status& status) const { call_.end(status); }

  // Before each job. No answer is made for a client whose memory is full.
  void CheckStart() const {
    if (!call_.is_stream) account_->CheckMemory();
    CheckGoesOn();
  }

  void Charge(double seconds) {
    seconds_ += seconds;
    account_->ChargeWork(seconds);
  }

  // Throws Refusal or LimitError unless the work may go on.
  void CheckGoesOn() const {
    constexpr double kQuickSeconds = 0.25;
    CheckOpen();
    if (!call_.is_stream && seconds_ > kQuickSeconds) account_->CheckWorkCredit();
  }

  // For long work for which the server has no room.
  void RefuseForOverload() const {
    if (!call_.is_stream) throw LimitError("the server has too much slow work; try again shortly");
  }

 private:
  const std::shared_ptr<Account> account_;
  const Call call_;
  std::atomic<double> seconds_ = 0;
};

}  // namespace karst
