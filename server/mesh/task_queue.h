#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <memory>

#include "server/mesh/scheduler.h"

namespace karst {

// First in, first out within each priority. It holds tasks weakly, so those that nobody wants any
// more vanish from it. Not thread-safe.
template <typename Task>
class TaskQueue {
 public:
  void Push(const std::shared_ptr<Task>& task, Priority priority) {
    lanes_[static_cast<int>(priority)].push_back(task);
  }

  // Counts tasks that have vanished but were not yet noticed.
  std::size_t size(Priority priority) const { return lanes_[static_cast<int>(priority)].size(); }

  // The next task that is still `pending` here, from the lanes that `open` allows, or null. Every
  // fourth one comes from a less urgent lane if any has work, taking turns.
  template <typename Pending, typename Open>
  std::shared_ptr<Task> Pop(const Pending& pending, const Open& open) {
    const unsigned first = turn_ % 4 == 3 ? 1 + turn_ / 4 % 2 : 0;
    for (unsigned i = 0; i < kLanes; ++i) {
      const unsigned index = (first + i) % kLanes;
      auto& lane = lanes_[index];
      while (!lane.empty() && open(static_cast<Priority>(index))) {
        std::shared_ptr<Task> task = lane.front().lock();
        lane.pop_front();
        if (!task || !pending(*task)) continue;
        ++turn_;
        return task;
      }
    }
    return nullptr;
  }

 private:
  static constexpr unsigned kLanes = 3;

  std::array<std::deque<std::weak_ptr<Task>>, kLanes> lanes_;
  unsigned turn_ = 0;
};

}  // namespace karst
