#pragma once

#include "server/access/whereabouts.h"
#include "server/base/cache.h"
#include "server/play/lobby.h"
#include "server/store/live_state.h"

namespace karst::inline game {

// What a game keeps under players' names, and its commands to them. Any thread may call it.
class PlayerBook {
 public:
  PlayerBook(const World& world, LiveState& live, const Whereabouts& whereabouts, Lobby& lobby,
             Ticker& ticker)
      : world_(world), live_(live), whereabouts_(whereabouts), lobby_(lobby), ticker_(ticker) {}

  // Waits for the store, and throws what the game is to be told. Then the tick thread carries it
  // out. `done` is called once that cannot fail.
  void Change(v1::PlayerChange change, std::function<void(v1::PlayerRecord)> done);

 private:
  const World& world_;
  LiveState& live_;
  const Whereabouts& whereabouts_;
  Lobby& lobby_;
  Ticker& ticker_;
  const std::shared_ptr<std::atomic<int>> on_their_way_ = std::make_shared<std::atomic<int>>();
  std::mutex mutex_;
  Cache<std::string, bool> recent_requests_{1 << 20};
};

}  // namespace karst::inline game
