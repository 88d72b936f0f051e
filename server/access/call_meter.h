#pragma once

#include "server/access/account.h"

namespace karst::inline access {

// All that is done for a call is a job that passes through here. So this is where it is charged,
// and stopped at its next Checkpoint once the call has ended. Any thread may call it.
//
// A client who has used up its time is refused only what is slow, so a held tool goes on whatever
// the machine. A stream is never refused for its work: it has steps, which take turns. A job that
// proves long steps aside, and has less of the processor the longer it goes on.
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
    if (call_.has_ended()) throw Refusal(reason::kCallEnded, "the call has ended");
  }

  // From now on it is charged, but never refused for that.
  void WaiveLimit() { is_waived_ = true; }

  // On a thread of a pool. What `work` throws ends the call.
  void Run(const std::function<void()>& work);

 private:
  void CheckGoesOn() const;

  const std::shared_ptr<Account> account_;
  const Call call_;
  std::atomic<double> seconds_ = 0;
  std::atomic<bool> is_waived_ = false;
};

}  // namespace karst::inline access
