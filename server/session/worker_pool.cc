#include "server/session/worker_pool.h"

#include <utility>

namespace karst {

struct WorkerPool::Job {
  std::function<void()> work;
  bool wanted = false;
  bool running = false;
};

struct WorkerPool::Queue {
  std::mutex mutex;
  std::condition_variable_any wake;
  std::deque<std::shared_ptr<Job>> jobs;

  void Serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex);
    while (wake.wait(lock, stop, [&] { return !jobs.empty(); }) && !stop.stop_requested()) {
      const std::shared_ptr<Job> job = std::move(jobs.front());
      jobs.pop_front();
      job->wanted = false;
      job->running = true;
      lock.unlock();
      job->work();
      lock.lock();
      job->running = false;
      if (job->wanted) jobs.push_back(job);
    }
  }
};

WorkerPool::WorkerPool(unsigned threads) : queue_(std::make_shared<Queue>()) {
  for (unsigned i = 0; i < threads; ++i) {
    threads_.emplace_back([queue = queue_](const std::stop_token& stop) { queue->Serve(stop); });
  }
}

std::function<void()> WorkerPool::Register(std::function<void()> work) {
  return [queue = queue_, job = std::make_shared<Job>(Job{std::move(work)})] {
    const std::scoped_lock lock(queue->mutex);
    if (std::exchange(job->wanted, true) || job->running) return;
    queue->jobs.push_back(job);
    queue->wake.notify_one();
  };
}

}  // namespace karst
