#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

namespace karst {

// Threads for work that is too slow for a transport's own. Clients take turns, and none has all the
// threads, so a busy one delays only itself. Each client's jobs start in order.
class WorkerPool {
 public:
  // Whether its threads give way to the tick.
  enum class Pace { kYielding, kAsTheTick };

  WorkerPool(const char* name, unsigned threads, unsigned threads_per_client,
             Pace pace = Pace::kYielding);
  ~WorkerPool();

  // Returns a function that asks for `work` to be run soon. Any thread may call that, at any time,
  // even after the pool is gone. Calls that pile up cause one run, and runs never overlap.
  std::function<void()> Register(std::uint64_t client, std::function<void()> work);

  void Post(std::uint64_t client, std::function<void()> work) {
    Register(client, std::move(work))();
  }

 private:
  struct Job;
  struct Queue;

  std::shared_ptr<Queue> queue_;
  std::vector<std::jthread> threads_;
};

}  // namespace karst
