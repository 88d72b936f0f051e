#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <unordered_map>

#include "server/mesh/scheduler.h"

namespace karst {

// A lane for each priority. Within a lane clients take turns, and each client's tasks keep their
// order. It holds tasks weakly, so those that nobody wants any more vanish. Not thread-safe.
template <typename Task>
class TaskQueue {
 public:
  void Push(const std::shared_ptr<Task>& task, Priority priority, std::uint64_t client) {
    Lane& lane = lanes_[static_cast<int>(priority)];
    auto& tasks = lane.tasks[client];
    if (tasks.empty()) lane.turns.push_back(client);
    tasks.push_back(task);
    ++lane.size;
  }

  // Counts tasks that have vanished but were not yet noticed.
  std::size_t size(Priority priority) const { return lanes_[static_cast<int>(priority)].size; }

  std::size_t clients(Priority priority) const {
    return lanes_[static_cast<int>(priority)].turns.size();
  }

  // The next task that is still `pending` here, from a lane and a client that `open` allows, or
  // null. Every fourth one comes from a less urgent lane if any has work, taking turns.
  template <typename Pending, typename Open>
  std::shared_ptr<Task> Pop(const Pending& pending, const Open& open) {
    const unsigned first = turn_ % 4 == 3 ? 1 + turn_ / 4 % 2 : 0;
    for (unsigned i = 0; i < kLanes; ++i) {
      const unsigned index = (first + i) % kLanes;
      Lane& lane = lanes_[index];
      const auto is_open = [&](std::uint64_t client) {
        return open(static_cast<Priority>(index), client);
      };
      for (auto turn = std::ranges::find_if(lane.turns, is_open); turn != lane.turns.end();
           turn = std::ranges::find_if(lane.turns, is_open)) {
        std::shared_ptr<Task> task = lane.Take(turn);
        if (!task || !pending(*task)) continue;
        ++turn_;
        return task;
      }
    }
    return nullptr;
  }

 private:
  static constexpr unsigned kLanes = 3;

  struct Lane {
    std::shared_ptr<Task> Take(const std::deque<std::uint64_t>::iterator& turn) {
      const auto own = tasks.find(*turn);
      turns.erase(turn);
      std::shared_ptr<Task> task = own->second.front().lock();
      own->second.pop_front();
      --size;
      if (own->second.empty()) {
        tasks.erase(own);
      } else {
        turns.push_back(own->first);
      }
      return task;
    }

    std::unordered_map<std::uint64_t, std::deque<std::weak_ptr<Task>>> tasks;
    std::deque<std::uint64_t> turns;
    std::size_t size = 0;
  };

  std::array<Lane, kLanes> lanes_;
  unsigned turn_ = 0;
};

}  // namespace karst
