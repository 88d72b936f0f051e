#include "server/session/worker_pool.h"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <unordered_map>
#include <utility>

#include "server/mesh/threads.h"

namespace karst {

struct WorkerPool::Job {
  std::uint64_t client;
  std::function<void()> work;
  bool wanted = false;
  bool running = false;
};

struct WorkerPool::Queue {
  struct Client {
    std::deque<std::shared_ptr<Job>> jobs;
    unsigned running = 0;
    bool has_turn = false;  // It is in `turns`.
  };

  void Offer(std::uint64_t id) {
    Client& client = clients[id];
    if (client.jobs.empty() && client.running == 0) return void(clients.erase(id));
    if (client.has_turn || client.jobs.empty() || client.running == threads_per_client) return;
    client.has_turn = true;
    turns.push_back(id);
    wake.notify_one();
  }

  void Serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex);
    while (wake.wait(lock, stop, [&] { return !turns.empty(); }) && !stop.stop_requested()) {
      const std::uint64_t id = turns.front();
      turns.pop_front();
      Client& client = clients.at(id);
      std::shared_ptr<Job> job = std::move(client.jobs.front());
      client.jobs.pop_front();
      client.has_turn = false;
      ++client.running;
      job->wanted = false;
      job->running = true;
      Offer(id);
      lock.unlock();
      job->work();
      lock.lock();
      --client.running;
      job->running = false;
      if (job->wanted) client.jobs.push_back(job);
      Offer(id);
      // What the job holds may ask for more work as it goes.
      lock.unlock();
      job.reset();
      lock.lock();
    }
  }

  unsigned threads_per_client = 1;
  std::mutex mutex;
  std::condition_variable_any wake;
  std::unordered_map<std::uint64_t, Client> clients;
  std::deque<std::uint64_t> turns;
  bool is_closed = false;
};

WorkerPool::WorkerPool(const char* name, unsigned threads, unsigned threads_per_client, Pace pace)
    : queue_(std::make_shared<Queue>()) {
  queue_->threads_per_client = threads_per_client;
  for (unsigned i = 0; i < threads; ++i) {
    threads_.emplace_back([queue = queue_, name, pace](const std::stop_token& stop) {
      NameThisThread(name);
      if (pace == Pace::kYielding) YieldToTheTick();
      queue->Serve(stop);
    });
  }
}

WorkerPool::~WorkerPool() {
  threads_.clear();
  std::unique_lock lock(queue_->mutex);
  queue_->is_closed = true;
  const auto never_run = std::move(queue_->clients);
  lock.unlock();
}

std::function<void()> WorkerPool::Register(std::uint64_t client, std::function<void()> work) {
  return [queue = queue_, job = std::make_shared<Job>(Job{client, std::move(work)})] {
    const std::scoped_lock lock(queue->mutex);
    if (queue->is_closed || std::exchange(job->wanted, true) || job->running) return;
    queue->clients[job->client].jobs.push_back(job);
    queue->Offer(job->client);
  };
}

}  // namespace karst
