#pragma once

#include <functional>
#include <memory>

#include "server/access/gate.h"

namespace karst {

// Threads for work that is too slow for a transport's own. All that is done for a call is a job
// here, so this is where it is charged, and stopped at its next Checkpoint once the call has ended.
//
// Clients take turns, and each client's jobs start in order. A job that proves long steps aside:
// its thread leaves the pool to a new one, and has less of the processor the longer it goes on. So
// no number of long jobs keeps a short one waiting.
class WorkerPool {
 public:
  // Whether its threads give way to the tick.
  enum class Pace { kYielding, kAsTheTick };

  WorkerPool(const char* name, unsigned threads, unsigned threads_per_client,
             Pace pace = Pace::kYielding);
  ~WorkerPool();

  // Returns a function that asks for `work` to be run soon. Any thread may call that, at any time,
  // even after the pool is gone. Calls that pile up cause one run, and runs never overlap. What
  // `work` throws ends the caller's call.
  std::function<void()> Register(const Caller& caller, std::function<void()> work);

  void Post(const Caller& caller, std::function<void()> work) {
    Register(caller, std::move(work))();
  }

 private:
  struct Job;
  struct Queue;
  class Shift;

  std::shared_ptr<Queue> queue_;
};

}  // namespace karst
