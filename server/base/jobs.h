// The threads of a process, and how its parts get work done on them.
#pragma once

#include <array>

#include "server/base/pool.h"

namespace karst::inline base {

// Each is a lane of a pool. Tens number the pool, and units the lane, the most urgent first.
enum class Task {
  kTick = 0,
  kState,
  kEditedColliders,
  kNewColliders,
  kNearEdit = 10,  // A view's work for an edit near its eye.
  kUrgentPreparing,
  kUrgentMeshing,
  kQuery,
  kWriting = 20,
  kStore,
  kMeshing = 30,
  kView = 40,
  kPreparing,
  kEncoding,
  kPlanning,
  kObjects,
  kPath,
  kUpkeep,
  kNativeMeshing = 50,
};

struct Pools {
  explicit Pools(unsigned allowed_cores);

  const unsigned cores;
  const unsigned half_of_cores = std::max(cores / 2, 1U);
  Pulses pulses;
  Alarms alarms;
  std::array<Pool, 6> all;
};

// Lets an object be used from other threads until its owner ends that.
class Lifetime {
 public:
  // Does nothing after End. `work` must not throw.
  void Run(const std::function<void()>& work);

  // Returns once no work is running.
  void End();

 private:
  std::mutex mutex_;
  std::condition_variable became_idle_;
  int running_ = 0;
  bool has_ended_ = false;
};

// One owner's jobs. Destroying it drops those that wait, and waits for those that run, so make it
// the owner's last member. Any thread may call it.
class Jobs {
 public:
  explicit Jobs(Pools& pools) : pools_(pools) {}
  Jobs(const Jobs&) = delete;
  ~Jobs() { lifetime_->End(); }

  // As Pool::Register.
  Wake Register(Task task, ClientId client, std::function<void()> work);
  void Post(Task task, ClientId client, std::function<void()> work) {
    Register(task, client, std::move(work))();
  }
  void PostAt(Clock::time_point time, Task task, std::function<void()> work) {
    const Wake wake = Register(task, 0, std::move(work));
    time <= Clock::now() ? wake() : pools_.alarms.At(time, wake);
  }

  // Returns once `work` has had its turn, or throws what that did.
  void Await(Task task, ClientId client, std::function<void()> work);

  // Calls `work` for each number below `count`, `grain` of them at a time, here and on up to
  // `threads - 1` others. It never waits for one of those to start.
  void ForEach(Task task, unsigned threads, std::size_t count, std::size_t grain,
               const std::function<void(std::size_t)>& work);

  const std::shared_ptr<Lifetime>& lifetime() const { return lifetime_; }

 private:
  Pools& pools_;
  const std::shared_ptr<Lifetime> lifetime_ = std::make_shared<Lifetime>();
};

}  // namespace karst::inline base
