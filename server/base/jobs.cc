#include "server/base/jobs.h"

#include <future>

namespace karst::inline base {

Pools::Pools(unsigned allowed_cores)
    : cores(std::clamp(allowed_cores, 1U, 16U)),
      // Each lane has its threads, those that it and later lanes may have together, and one
      // client's.
      all{Pool("tick", Pool::Pace::kAsTheTick,
               {{"simulation", cores, cores + 2 * half_of_cores},
                {"states", half_of_cores, 2 * half_of_cores, half_of_cores},
                {"colliders", half_of_cores, half_of_cores},
                {"colliders", half_of_cores, half_of_cores}},
               alarms, pulses),
          Pool("prompt", Pool::Pace::kPrompt,
               {{"views", half_of_cores + 1, 2 * cores + 2 * half_of_cores + 2, half_of_cores},
                {"preparing", half_of_cores, 2 * cores + half_of_cores + 1},
                {"native", cores, 2 * cores + 1},
                {"queries", cores + 1, cores + 1, half_of_cores}},
               alarms, pulses),
          // These mostly wait. Edits wait for a writer, so they must leave threads for that.
          Pool("store", Pool::Pace::kYielding,
               {{"writing", half_of_cores, 8 + half_of_cores}, {"storage", 8, 8}}, alarms, pulses),
          Pool("gl", Pool::Pace::kYielding, {{"meshing", 1, 1}}, alarms, pulses),
          Pool("work", Pool::Pace::kInTheBackground,
               {{"views", cores + 1, 2 * cores + half_of_cores + 2, half_of_cores},
                {"preparing", half_of_cores + 1, 2 * cores + 2},
                {"encoding", cores + 1, 2 * cores + 1, half_of_cores},
                {"planning", half_of_cores, cores + 1, half_of_cores},
                {"objects", half_of_cores + 1, half_of_cores + 2, half_of_cores},
                {"paths", half_of_cores + 1, half_of_cores + 2, half_of_cores},
                {"upkeep", 1, 1}},
               alarms, pulses),
          Pool("mesh", Pool::Pace::kInTheBackground, {{"native", cores + 1, cores + 1}}, alarms,
               pulses)} {}

void Lifetime::Run(const std::function<void()>& work) {
  std::unique_lock lock(mutex_);
  if (has_ended_) return;
  ++running_;
  lock.unlock();
  work();
  lock.lock();
  if (--running_ == 0) became_idle_.notify_all();
}

void Lifetime::End() {
  std::unique_lock lock(mutex_);
  has_ended_ = true;
  became_idle_.wait(lock, [&] { return running_ == 0; });
}

Wake Jobs::Register(Task task, ClientId client, std::function<void()> work) {
  const auto [pool, lane] = std::div(static_cast<int>(task), 10);
  return pools_.all.at(pool).Register(
      lane, client, [lifetime = lifetime_, work = std::move(work)] { lifetime->Run(work); });
}

void Jobs::Await(Task task, ClientId client, std::function<void()> work) {
  const auto job = std::make_shared<std::packaged_task<void()>>(std::move(work));
  std::future<void> done = job->get_future();
  Post(task, client, [job] { (*job)(); });
  done.get();
}

void Jobs::ForEach(Task task, unsigned threads, std::size_t count, std::size_t grain,
                   const std::function<void(std::size_t)>& work) {
  // With fewer grains for it, waking a thread costs more than it saves.
  constexpr std::size_t kGrainsOfAHelper = 8;
  std::atomic<std::size_t> next = 0;
  const auto take_part = [&] {
    for (std::size_t first = 0; (first = next.fetch_add(grain)) < count;) {
      for (std::size_t i = first; i < std::min(first + grain, count); ++i) work(i);
    }
  };
  const auto loop = std::make_shared<Lifetime>();
  for (std::size_t i = 1; i < threads && i * kGrainsOfAHelper * grain <= count; ++i)
    Post(task, 0, [loop, take_part] { loop->Run(take_part); });
  take_part();
  loop->End();
}

}  // namespace karst::inline base
