#include "server/session/worker_pool.h"

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <thread>
#include <unordered_map>
#include <utility>

#include "server/access/call_meter.h"
#include "server/session/status.h"
#include "server/world/checkpoint.h"
#include "server/world/threads.h"

namespace karst {
namespace {

// Of processor time. A job steps aside after this, and gives way more each time that it doubles.
constexpr double kShortJobSeconds = 0.04;
constexpr int kNicenessOfADoubling = 3;
constexpr int kMostLongJobs = 64;
constexpr std::chrono::milliseconds kTimeBetweenCharges{2};

}  // namespace

struct WorkerPool::Job {
  std::uint64_t client;
  std::shared_ptr<CallMeter> meter;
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

  struct Worker {
    std::jthread thread;
    bool has_ended = false;
  };

  void Offer(std::uint64_t id) {
    Client& client = clients[id];
    if (client.jobs.empty() && client.running == 0) return void(clients.erase(id));
    if (client.has_turn || client.jobs.empty() || client.running == threads_per_client) return;
    client.has_turn = true;
    turns.push_back(id);
    wake.notify_one();
  }

  // With the lock held. A thread starts with the priority of the one that makes it.
  void Hire(bool must_yield) {
    workers.remove_if([](const Worker& worker) { return worker.has_ended; });
    Worker& worker = workers.emplace_back();
    worker.thread = std::jthread([this, &worker, must_yield] {
      NameThisThread(name);
      if (must_yield) YieldToTheTick();
      Serve(worker);
    });
  }

  // False if there are too many long jobs already.
  bool Replace() {
    const std::scoped_lock lock(mutex);
    if (long_jobs == kMostLongJobs) return false;
    ++long_jobs;
    if (!is_closed) Hire(/*must_yield=*/false);
    return true;
  }

  void Serve(Worker& worker);

  const char* name = "";
  unsigned threads_per_client = 1;
  std::mutex mutex;
  std::condition_variable wake;
  std::unordered_map<std::uint64_t, Client> clients;
  std::deque<std::uint64_t> turns;
  std::list<Worker> workers;
  int long_jobs = 0;
  bool is_closed = false;
};

// One run of one job, on the thread that does it.
class WorkerPool::Shift {
 public:
  Shift(Queue& queue, const Job& job) : queue_(queue), job_(job) {}

  // Returns whether the thread has stepped aside. It cannot get its priority back.
  bool Run() {
    const Status status = Guarded([&] {
      if (!job_.meter) return job_.work();
      job_.meter->CheckStart();
      const Overseer overseer([this] { Look(); });
      job_.work();
    });
    if (job_.meter) Charge();
    if (job_.meter && !status.ok()) job_.meter->EndCall(status);
    return doublings_ > 0;
  }

 private:
  using Clock = std::chrono::steady_clock;

  void Charge() {
    const double seconds = ThreadSeconds() - started_at_;
    job_.meter->Charge(seconds - std::exchange(seconds_, seconds));
  }

  void Look() {
    constexpr unsigned kCheckpointsOfALook = 8;  // Most are nanoseconds apart.
    if (checkpoints_++ % kCheckpointsOfALook != 0) return;
    job_.meter->CheckGoesOn();
    if (Clock::now() < next_charge_) return;
    next_charge_ = Clock::now() + kTimeBetweenCharges;
    Charge();
    if (seconds_ < std::ldexp(kShortJobSeconds, doublings_)) return;
    if (doublings_ == 0 && !queue_.Replace()) return job_.meter->RefuseForOverload();
    ++doublings_;
    LowerPriority(kNicenessOfADoubling);
  }

  Queue& queue_;
  const Job& job_;
  const double started_at_ = ThreadSeconds();
  double seconds_ = 0;  // That have been charged.
  unsigned checkpoints_ = 0;
  Clock::time_point next_charge_ = Clock::now() + kTimeBetweenCharges;
  int doublings_ = 0;
};

void WorkerPool::Queue::Serve(Worker& worker) {
  std::unique_lock lock(mutex);
  for (bool has_stepped_aside = false; !has_stepped_aside;) {
    wake.wait(lock, [&] { return is_closed || !turns.empty(); });
    if (is_closed) return;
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
    has_stepped_aside = Shift(*this, *job).Run();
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
  --long_jobs;
  worker.has_ended = true;
}

WorkerPool::WorkerPool(const char* name, unsigned threads, unsigned threads_per_client, Pace pace)
    : queue_(std::make_shared<Queue>()) {
  queue_->name = name;
  queue_->threads_per_client = threads_per_client;
  const std::scoped_lock lock(queue_->mutex);
  for (unsigned i = 0; i < threads; ++i) queue_->Hire(pace == Pace::kYielding);
}

WorkerPool::~WorkerPool() {
  std::unique_lock lock(queue_->mutex);
  queue_->is_closed = true;
  queue_->wake.notify_all();
  std::list<Queue::Worker> workers = std::move(queue_->workers);
  lock.unlock();
  workers.clear();
  lock.lock();
  const auto never_run = std::move(queue_->clients);
  lock.unlock();
}

std::function<void()> WorkerPool::Register(const Caller& caller, std::function<void()> work) {
  const auto job = std::make_shared<Job>(Job{caller.client, caller.meter, std::move(work)});
  return [queue = queue_, job] {
    const std::scoped_lock lock(queue->mutex);
    if (queue->is_closed || std::exchange(job->wanted, true) || job->running) return;
    queue->clients[job->client].jobs.push_back(job);
    queue->Offer(job->client);
  };
}

}  // namespace karst
