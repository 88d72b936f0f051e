#include "server/play/ticker.h"

#include "karst/motion/rules.h"

namespace karst::inline play {

Ticker::Ticker(World& world, Scheduler& scheduler, Forest& forest, Pools& pools,
               std::function<bool()> may_run)
    : may_run_(std::move(may_run)),
      simulation_(world, scheduler, forest, pools, pools.cores),
      jobs_(pools) {
  jobs_.Post(Task::kTick, 0, [this] { Tick(Clock::now()); });
}

void Ticker::Add(std::shared_ptr<Participant> participant) {
  const std::scoped_lock lock(mutex_);
  arrivals_.push_back(std::move(participant));
}

void Ticker::Ask(ClientId client, Question question) {
  const std::scoped_lock lock(mutex_);
  questions_.Push(std::move(question), client);
}

void Ticker::Tick(Clock::time_point due) {
  constexpr auto kPeriod = std::chrono::nanoseconds(1'000'000'000 / rules::kTickRate);
  // Short delays are made up for. After a long one, time is lost rather than fast-forwarded.
  constexpr auto kMaxDebt = 10 * kPeriod;
  constexpr int kTicksPerScene = 3;
  constexpr std::size_t kQuestionsPerTick = 64;

  const Clock::time_point start = Clock::now();
  std::vector<Question> questions;
  std::unique_lock lock(mutex_);
  std::ranges::move(std::exchange(arrivals_, {}), std::back_inserter(participants_));
  while (questions_.size(0) > 0 && questions.size() < kQuestionsPerTick)
    questions.push_back(*questions_.Pop());
  lock.unlock();
  const bool runs = may_run_();
  for (const auto& participant : participants_) {
    if (!runs) participant->OnHalt();
  }
  std::erase_if(participants_, [&](const auto& each) { return !each->BeforeTick(simulation_); });
  simulation_.Step();  // With nobody left, this only frees colliders.
  const auto scene = simulation_.tick() % kTicksPerScene == 0 ? simulation_.scene() : nullptr;
  for (const auto& participant : participants_) participant->AfterTick(simulation_, scene);
  for (const Question& question : questions) question(simulation_);
  if (runs) ++ticks_;
  busy_seconds_ += std::chrono::duration<double>(Clock::now() - start).count();
  due = std::max(due + kPeriod, Clock::now() - kMaxDebt);
  const auto next = [this, due] { Tick(due); };
  // On a busy machine, the way through the clock's thread would make a late tick later.
  due <= Clock::now() ? jobs_.Post(Task::kTick, 0, next) : jobs_.PostAt(due, Task::kTick, next);
}

}  // namespace karst::inline play
