#include "server/base/pool.h"

#include <list>
#include <set>
#include <utility>

namespace karst::inline base {

struct Pool::Job {
  std::size_t lane;
  ClientId client;
  std::function<void()> work;
  bool is_wanted = false;
  bool is_running = false;
};

struct Pool::Worker {
  static inline thread_local Worker* current = nullptr;

  State& pool;
  const std::shared_ptr<Pulse> pulse;
  std::size_t lane = 0;  // Of its job.
  bool has_stepped_aside = false;
  bool has_ended = false;
  std::jthread thread;
};

// Its calls need the lock.
struct Pool::State {
  struct Load {
    unsigned threads = 0;  // In this lane and later ones, without those that have stepped aside.
    std::multiset<ClientId> clients;  // One for each running job.
    double seconds = 0;
  };

  bool MayStart(std::size_t lane, ClientId client) const {
    for (std::size_t i = 0; i <= lane; ++i) {
      if (loads[i].threads == lanes[i].threads_from_here) return false;
    }
    const unsigned later = lane + 1 < loads.size() ? loads[lane + 1].threads : 0;
    if (loads[lane].threads - later == lanes[lane].threads) return false;
    return client == 0 || loads[lane].clients.count(client) < lanes[lane].threads_per_client;
  }

  void CountThread(std::size_t lane, int change) {
    for (std::size_t i = 0; i <= lane; ++i) loads[i].threads += change;
  }

  // Finds a thread for the next job, if one may start. A new thread has the priority of the one
  // that makes it, so that is left to the clock's.
  void Recruit() {
    bool has_work = false;
    for (std::size_t lane = 0; lane < lanes.size() && !has_work; ++lane) {
      has_work = MayStart(lane, 0) && std::ranges::any_of(queue.clients(lane), [&](ClientId id) {
                   return MayStart(lane, id);
                 });
    }
    if (!has_work || is_closed) return;
    if (threads > loads[0].threads) return wake.notify_one();
    ++threads;
    alarms.At(Clock::now(), [self = weak_self.lock()] {
      const std::scoped_lock lock(self->mutex);
      if (self->is_closed) return;
      self->workers.remove_if([](const Worker& worker) { return worker.has_ended; });
      Worker& worker = self->workers.emplace_back(Worker{*self, self->pulses.Add()});
      worker.thread = std::jthread(&State::Serve, self.get(), std::ref(worker));
    });
  }

  void Serve(Worker& worker) {
    constexpr std::chrono::seconds kIdleTime{2};
    NameThisThread(name);
    YieldToTheTick(static_cast<int>(pace));
    Worker::current = &worker;
    std::unique_lock lock(mutex);
    while (!is_closed && !worker.has_stepped_aside) {
      if (auto job = queue.Pop(std::bind_front(&State::MayStart, this))) {
        Run(*std::move(job), worker, lock);
      } else if (threads == 1) {
        wake.wait(lock);
      } else if (Clock::now() < all_busy_at + kIdleTime) {
        wake.wait_for(lock, kIdleTime / 2);
      } else {
        break;
      }
    }
    worker.has_stepped_aside ? --long_jobs : --threads;
    worker.has_ended = true;
    Recruit();
  }

  void Run(std::shared_ptr<Job> job, Worker& worker, std::unique_lock<std::mutex>& lock) {
    Load& load = loads[worker.lane = job->lane];
    const auto place = load.clients.insert(job->client);
    CountThread(job->lane, 1);
    if (loads[0].threads == threads) all_busy_at = Clock::now();
    job->is_wanted = false;
    job->is_running = true;
    Recruit();
    lock.unlock();
    const double start = ThreadSeconds();
    worker.pulse->SetTask(lanes[job->lane].name);
    job->work();
    worker.pulse->SetTask(nullptr);
    const double seconds = ThreadSeconds() - start;
    lock.lock();
    load.seconds += seconds;
    load.clients.erase(place);
    if (!worker.has_stepped_aside) CountThread(job->lane, -1);
    job->is_running = false;
    if (job->is_wanted) queue.Push(job, job->client, job->lane);
    // What the job holds may ask for more work as it goes.
    lock.unlock();
    job.reset();
    lock.lock();
  }

  const char* const name;
  const Pace pace;
  const std::vector<Lane> lanes;
  Alarms& alarms;
  Pulses& pulses;
  std::weak_ptr<State> weak_self;
  std::mutex mutex;
  std::condition_variable wake;
  TurnQueue<std::shared_ptr<Job>> queue{lanes.size()};
  std::vector<Load> loads{lanes.size()};
  std::list<Worker> workers;
  unsigned threads = 0;  // With those about to start, and without those that have stepped aside.
  unsigned long_jobs = 0;
  Clock::time_point all_busy_at = Clock::now();
  bool is_closed = false;
};

Pool::Pool(const char* name, Pace pace, std::vector<Lane> lanes, Alarms& alarms, Pulses& pulses)
    : state_(new State{name, pace, std::move(lanes), alarms, pulses}) {
  state_->weak_self = state_;
}

Pool::~Pool() {
  std::unique_lock lock(state_->mutex);
  state_->is_closed = true;
  state_->wake.notify_all();
  std::list<Worker> workers = std::move(state_->workers);
  lock.unlock();
  workers.clear();
  while (state_->queue.Pop()) continue;  // They may hold what holds the queue.
}

Wake Pool::Register(std::size_t lane, ClientId client, std::function<void()> work) {
  return [state = state_, job = std::make_shared<Job>(Job{lane, client, std::move(work)})] {
    const std::scoped_lock lock(state->mutex);
    if (state->is_closed || std::exchange(job->is_wanted, true) || job->is_running) return;
    state->queue.Push(job, job->client, job->lane);
    state->Recruit();
  };
}

std::map<std::string, double> Pool::seconds() const {
  const std::scoped_lock lock(state_->mutex);
  std::map<std::string, double> seconds;
  for (std::size_t i = 0; i < state_->lanes.size(); ++i)
    seconds[state_->lanes[i].name] += state_->loads[i].seconds;
  return seconds;
}

void Pool::NoteProgress() { Worker::current->pulse->silent_rounds = 0; }

bool Pool::StepAside() {
  constexpr unsigned kMostLongJobs = 128;
  State& pool = Worker::current->pool;
  const std::scoped_lock lock(pool.mutex);
  if (pool.long_jobs == kMostLongJobs) return false;
  Worker::current->has_stepped_aside = true;
  ++pool.long_jobs;
  --pool.threads;
  pool.CountThread(Worker::current->lane, -1);
  pool.Recruit();
  return true;
}

}  // namespace karst::inline base
