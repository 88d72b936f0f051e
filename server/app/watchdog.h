#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace karst {

struct Backend;
class Listener;

// Finds out whether a server can do its job. It asks every shared thread to answer, as a client
// would, and counts the rounds until it does. For one thread.
class Watchdog {
 public:
  static constexpr std::chrono::milliseconds kRound{100};

  struct Fault {
    std::string reason;
    bool is_final;  // Only a new process can mend it.
    std::string for_clients = reason;
  };

  // A thread that is silent for `patience` is a final fault, and for a quarter of that, a fault.
  Watchdog(Backend& backend, std::vector<const Listener*> listeners, std::chrono::seconds patience);

  // Call it once a round. It never waits for those that it watches.
  std::optional<Fault> Check();

 private:
  using Reply = std::function<void()>;

  struct Probe {
    std::string name;
    std::function<void(Reply)> send;
    std::shared_ptr<std::atomic<bool>> answered = std::make_shared<std::atomic<bool>>(true);
    int rounds = 0;  // Since it was sent. Unlike the clock, this stands still with the process.
  };

  Backend& backend_;
  const std::vector<const Listener*> listeners_;  // Some may be null.
  const std::chrono::seconds patience_;
  std::vector<Probe> probes_;
};

}  // namespace karst
