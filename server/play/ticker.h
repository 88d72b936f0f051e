#pragma once

#include "server/base/status.h"
#include "server/physics/simulation.h"

namespace karst::inline play {

// Steps a simulation in real time, by a job that asks for its own next turn. Only that job touches
// it, so "the tick thread" is whichever one runs it.
class Ticker {
 public:
  // Somebody who takes part. Both calls come on the tick thread, and must be quick.
  class Participant {
   public:
    virtual ~Participant() = default;
    // Returning false leaves for good.
    virtual bool BeforeTick(Simulation& simulation) = 0;
    // There is a `scene` after every third tick.
    virtual void AfterTick(const Simulation& simulation,
                           const std::shared_ptr<const Scene>& scene) = 0;
    // The simulation may not go on here, so leave at the next call.
    virtual void OnHalt() {}
  };

  // For the call of a participant who is told of a halt.
  static Status Halted() {
    return {reason::kNotSimulating, "it has lost the store, and so the simulation"};
  }

  using Question = std::function<void(Simulation&)>;

  // `may_run` is asked before each tick.
  Ticker(World& world, Scheduler& scheduler, Forest& forest, Pools& pools,
         std::function<bool()> may_run);

  // Any thread may call these.
  void Add(std::shared_ptr<Participant> participant);
  // Runs `question` on the tick thread, after a tick. Only so many fit in one, and clients take
  // turns.
  void Ask(ClientId client, Question question);
  std::uint64_t ticks() const { return ticks_; }
  double busy_seconds() const { return busy_seconds_; }

 private:
  void Tick(Clock::time_point due);

  const std::function<bool()> may_run_;
  Simulation simulation_;
  std::vector<std::shared_ptr<Participant>> participants_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Participant>> arrivals_;
  TurnQueue<Question> questions_;
  std::atomic<std::uint64_t> ticks_ = 0;
  std::atomic<double> busy_seconds_ = 0;
  Jobs jobs_;
};

}  // namespace karst::inline play
