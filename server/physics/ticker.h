#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include "server/physics/simulation.h"

namespace karst {

// Steps a simulation in real time, on the one thread that may touch it.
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

  using Question = std::function<void(const Simulation&)>;

  // `may_run` is asked before each tick.
  Ticker(World& world, Scheduler& scheduler, unsigned cores, std::function<bool()> may_run);

  // Any thread may call these.
  void Add(std::shared_ptr<Participant> participant);
  // Runs `question` on the tick thread, after a tick. Only so many fit in one, and clients take
  // turns.
  void Ask(std::uint64_t client, Question question);
  std::uint64_t ticks() const { return ticks_; }
  double busy_seconds() const { return busy_seconds_; }

 private:
  void Run(const std::stop_token& stop);
  std::vector<Question> TakeQuestions();

  const std::function<bool()> may_run_;
  Simulation simulation_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Participant>> arrivals_;
  std::map<std::uint64_t, std::deque<Question>> questions_;  // By client.
  std::uint64_t last_answered_ = 0;
  std::atomic<std::uint64_t> ticks_ = 0;
  std::atomic<double> busy_seconds_ = 0;
  std::jthread thread_;
};

}  // namespace karst
