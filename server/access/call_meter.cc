#include "server/access/call_meter.h"

#include <cmath>

#include "server/base/checkpoint.h"
#include "server/base/pool.h"

namespace karst::inline access {

void CallMeter::Run(const std::function<void()>& work) {
  // Of processor time. A job steps aside after this, and gives way more each time that it doubles.
  constexpr double kShortJobSeconds = 0.04;
  constexpr int kNicenessOfADoubling = 3;
  constexpr unsigned kCheckpointsOfALook = 8;  // Most are nanoseconds apart.
  static constexpr std::chrono::milliseconds kTimeBetweenCharges{2};

  const double start = ThreadSeconds();
  double charged = 0;
  const auto charge = [&] {
    const double more = ThreadSeconds() - start - charged;
    charged += more;
    seconds_ += more;
    account_->ChargeWork(more);
  };
  const Overseer overseer([&, looks = 0U, doublings = 0, last = Clock::now()]() mutable {
    if (looks++ % kCheckpointsOfALook != 0) return;
    CheckGoesOn();
    if (Clock::now() < last + kTimeBetweenCharges) return;
    last = Clock::now();
    Pool::NoteProgress();
    charge();
    if (charged < std::ldexp(kShortJobSeconds, doublings)) return;
    if (doublings == 0 && !Pool::StepAside()) {
      if (call_.is_stream) return;
      throw Refusal(reason::kBusy, "the server has too much slow work; try again shortly");
    }
    ++doublings;
    LowerPriority(kNicenessOfADoubling);
  });
  const Status status = Guarded([&] {
    // No answer is made for a client whose memory is full.
    if (!call_.is_stream) account_->CheckMemory();
    CheckGoesOn();
    work();
  });
  charge();
  if (!status.ok()) call_.end(status);
}

void CallMeter::CheckGoesOn() const {
  constexpr double kQuickSeconds = 0.25;
  CheckOpen();
  if (!call_.is_stream && !is_waived_ && seconds_ > kQuickSeconds) account_->CheckWorkCredit();
}

}  // namespace karst::inline access
