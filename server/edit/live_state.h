#pragma once

#include <condition_variable>
#include <thread>

#include "server/store/store.h"
#include "server/world/world.h"

namespace karst {

// What moves, such as players' places. The server that simulates owns it, and saves what has
// changed beside the log: once a second, and when it stops. Any thread may call it.
class LiveState {
 public:
  LiveState(Store& store, const World& world, std::function<bool()> is_owner);

  // Never waits for the store.
  void Put(Store::LiveKey key, std::string bytes);

  // The latest, whichever server put it. Throws StoreError.
  std::optional<std::string> Get(const Store::LiveKey& key);

 private:
  void Save();

  Store& store_;
  const World& world_;
  const std::function<bool()> is_owner_;
  std::mutex mutex_;
  std::map<Store::LiveKey, std::string> unsaved_;
  bool is_failing_ = false;  // The thread's own.
  std::jthread thread_;
};

}  // namespace karst
