#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "client/viewer/scenery/looks.h"

namespace karst::viewer {

// Fetches a world's looks on a thread of its own, until it has them, so that no frame waits.
class LooksOnTheWay {
 public:
  LooksOnTheWay(const Client& client, const v1::WorldInfo& world)
      : thread_(
            [this, client, world](const std::stop_token& stop) { Fetch(client, world, stop); }) {}

  // Gives them once.
  std::optional<Looks> Take() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(looks_, std::nullopt);
  }

 private:
  void Fetch(const Client& client, const v1::WorldInfo& world, const std::stop_token& stop) {
    constexpr std::chrono::seconds kPause(2);
    while (!stop.stop_requested()) {
      try {
        Looks looks = FetchLooks(client, world, stop);
        const std::scoped_lock lock(mutex_);
        looks_ = std::move(looks);
        return;
      } catch (const ClientError&) {  // The view tells the user of a server that is away.
        std::unique_lock lock(mutex_);
        std::condition_variable_any().wait_for(lock, stop, kPause, [] { return false; });
      }
    }
  }

  std::mutex mutex_;
  std::optional<Looks> looks_;
  std::jthread thread_;  // Last, so that it stops first.
};

}  // namespace karst::viewer
