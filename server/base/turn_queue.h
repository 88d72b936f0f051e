#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>
#include <unordered_map>
#include <vector>

namespace karst::inline base {

// Whoever something is done for. 0 is the server itself.
using ClientId = std::uint64_t;

// The one queue in which clients take turns. Each client's items keep their order. Lane 0 is the
// most urgent, but every fourth turn goes to one of the others, so none starves. Not thread-safe.
template <typename Item>
class TurnQueue {
 public:
  explicit TurnQueue(std::size_t lanes = 1) : lanes_(lanes) {}

  void Push(Item item, ClientId client, std::size_t lane = 0) {
    std::deque<Item>& items = lanes_[lane].items[client];
    if (items.empty()) lanes_[lane].turns.push_back(client);
    items.push_back(std::move(item));
    ++lanes_[lane].size;
  }

  std::size_t size(std::size_t lane) const { return lanes_[lane].size; }
  const std::deque<ClientId>& clients(std::size_t lane) const { return lanes_[lane].turns; }

  // A client for whom `may_go(lane, client)` is false is passed over, and keeps its place. An item
  // that fails `is_wanted` is dropped, and is not counted as a turn.
  std::optional<Item> Pop(const auto& may_go, const auto& is_wanted) {
    const std::size_t count = lanes_.size();
    const std::size_t first = turn_ % 4 == 3 && count > 1 ? 1 + turn_ / 4 % (count - 1) : 0;
    for (std::size_t i = first; i < first + count;) {
      Lane& lane = lanes_[i % count];
      const auto turn =
          std::ranges::find_if(lane.turns, [&](ClientId id) { return may_go(i % count, id); });
      if (turn == lane.turns.end()) {
        ++i;
        continue;
      }
      const auto own = lane.items.find(*turn);
      lane.turns.erase(turn);
      Item item = std::move(own->second.front());
      own->second.pop_front();
      own->second.empty() ? void(lane.items.erase(own)) : lane.turns.push_back(own->first);
      --lane.size;
      if (!is_wanted(item)) continue;
      ++turn_;
      return item;
    }
    return std::nullopt;
  }
  std::optional<Item> Pop(const auto& may_go) {
    return Pop(may_go, [](const Item&) { return true; });
  }
  std::optional<Item> Pop() {
    return Pop([](std::size_t, ClientId) { return true; });
  }

 private:
  struct Lane {
    std::unordered_map<ClientId, std::deque<Item>> items;
    std::deque<ClientId> turns;
    std::size_t size = 0;
  };

  std::vector<Lane> lanes_;
  std::size_t turn_ = 0;
};

}  // namespace karst::inline base
