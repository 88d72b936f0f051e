#include "server/physics/team.h"

namespace karst {

Team::Team(unsigned threads) {
  for (unsigned i = 1; i < threads; ++i)
    helpers_.emplace_back([this](const std::stop_token& stop) { Help(stop); });
}

void Team::Loop::Run() {
  for (std::size_t first = 0; (first = next.fetch_add(grain)) < count;) {
    for (std::size_t i = first; i < std::min(first + grain, count); ++i) work(i);
  }
}

void Team::ForEach(std::size_t count, std::size_t grain,
                   const std::function<void(std::size_t)>& work) {
  // With fewer grains for it, waking a thread costs more than it saves.
  constexpr std::size_t kGrainsOfAHelper = 8;
  Loop loop{count, grain, work};
  const std::size_t helpers = std::min(helpers_.size(), count / (kGrainsOfAHelper * grain));
  if (helpers == 0) return loop.Run();
  std::unique_lock lock(mutex_);
  loop_ = &loop;
  lock.unlock();
  for (std::size_t i = 0; i < helpers; ++i) has_loop_.notify_one();
  loop.Run();
  lock.lock();
  loop_ = nullptr;
  all_done_.wait(lock, [&] { return helping_ == 0; });
}

void Team::Help(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (has_loop_.wait(lock, stop, [&] { return loop_ != nullptr; })) {
    Loop& loop = *loop_;
    ++helping_;
    lock.unlock();
    loop.Run();
    lock.lock();
    loop_ = nullptr;  // All of it is taken.
    if (--helping_ == 0) all_done_.notify_one();
  }
}

}  // namespace karst
