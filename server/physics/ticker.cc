#include "server/physics/ticker.h"

#include "karst/motion/rules.h"
#include "server/world/threads.h"

namespace karst {

Ticker::Ticker(World& world, Scheduler& scheduler, unsigned cores, std::function<bool()> may_run)
    : may_run_(std::move(may_run)),
      simulation_(world, scheduler, cores),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void Ticker::Add(std::shared_ptr<Participant> participant) {
  const std::scoped_lock lock(mutex_);
  arrivals_.push_back(std::move(participant));
}

void Ticker::Ask(std::uint64_t client, Question question) {
  const std::scoped_lock lock(mutex_);
  questions_[client].push_back(std::move(question));
}

std::vector<Ticker::Question> Ticker::TakeQuestions() {
  constexpr std::size_t kQuestionsPerTick = 64;
  const std::scoped_lock lock(mutex_);
  std::vector<Question> taken;
  while (!questions_.empty() && taken.size() < kQuestionsPerTick) {
    auto next = questions_.upper_bound(last_answered_);
    if (next == questions_.end()) next = questions_.begin();
    last_answered_ = next->first;
    taken.push_back(std::move(next->second.front()));
    next->second.pop_front();
    if (next->second.empty()) questions_.erase(next);
  }
  return taken;
}

void Ticker::Run(const std::stop_token& stop) {
  using Clock = std::chrono::steady_clock;
  constexpr auto kPeriod = std::chrono::nanoseconds(1'000'000'000 / rules::kTickRate);
  // Short delays are made up for. After a long one, time is lost rather than fast-forwarded.
  constexpr auto kMaxDebt = 10 * kPeriod;
  constexpr int kTicksPerScene = 3;

  NameThisThread("tick");
  std::vector<std::shared_ptr<Participant>> participants;
  Clock::time_point due = Clock::now();
  while (!stop.stop_requested()) {
    const Clock::time_point start = Clock::now();
    {
      const std::scoped_lock lock(mutex_);
      std::ranges::move(std::exchange(arrivals_, {}), std::back_inserter(participants));
    }
    const bool runs = may_run_();
    for (const auto& participant : participants) {
      if (!runs) participant->OnHalt();
    }
    std::erase_if(participants, [&](const auto& each) { return !each->BeforeTick(simulation_); });
    simulation_.Step();  // With nobody left, this only frees colliders.
    const auto scene = simulation_.tick() % kTicksPerScene == 0 ? simulation_.scene() : nullptr;
    for (const auto& participant : participants) participant->AfterTick(simulation_, scene);
    for (const Question& question : TakeQuestions()) question(simulation_);
    if (runs) ++ticks_;
    busy_seconds_ += std::chrono::duration<double>(Clock::now() - start).count();
    due = std::max(due + kPeriod, Clock::now() - kMaxDebt);
    std::this_thread::sleep_until(due);
  }
}

}  // namespace karst
