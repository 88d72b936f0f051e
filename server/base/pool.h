#pragma once

#include "server/base/clock.h"
#include "server/base/pulse.h"
#include "server/base/turn_queue.h"

namespace karst::inline base {

// Asks for a job to be run soon. Any thread may call it, at any time, even after the pool is gone.
// Calls that pile up cause one run, and runs never overlap.
using Wake = std::function<void()>;

// Threads that run jobs from a TurnQueue. They are started as they are needed, and all but one end
// when they have not been for two seconds. Any thread may call it.
class Pool {
 public:
  struct Lane {
    const char* name;
    unsigned threads;
    unsigned
        threads_from_here;  // For this lane and all later ones, which leaves the rest to earlier.
    unsigned threads_per_client = 1;  // The server's own work has no such limit.
  };
  // How far below the tick its threads are, in steps of niceness.
  enum class Pace { kAsTheTick = 0, kPrompt = 2, kYielding = 5, kInTheBackground = 11 };

  Pool(const char* name, Pace pace, std::vector<Lane> lanes, Alarms& alarms, Pulses& pulses);
  ~Pool();

  // `work` must not throw.
  Wake Register(std::size_t lane, ClientId client, std::function<void()> work);

  // The processor time that each lane has had.
  std::map<std::string, double> seconds() const;

  // A job that takes long calls this now and then, or the watchdog takes it to be stuck.
  static void NoteProgress();

  // The calling job gives its place in the pool to a new thread, and its own ends with it. So it
  // may lower its priority, and keeps no short job waiting. False if too many have done so.
  static bool StepAside();

 private:
  struct Job;
  struct Worker;
  struct State;

  std::shared_ptr<State> state_;
};

}  // namespace karst::inline base
