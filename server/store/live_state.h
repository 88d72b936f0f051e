#pragma once

#include "server/base/jobs.h"
#include "server/store/cluster.h"

namespace karst::inline store {

// What moves, such as players' places. The server that simulates owns it, and saves what has
// changed beside the log: within a second, and when it stops. Any thread may call it.
class LiveState {
 public:
  LiveState(Store& store, const Cluster& cluster, Pools& pools)
      : store_(store), cluster_(cluster), jobs_(pools) {}
  ~LiveState();

  // `revision` is that of the terrain that it belongs to. It never waits for the store.
  void Put(Store::LiveKey key, std::string bytes, std::uint64_t revision);

  // For what a game sets: it is on disk when this returns, all of it or none. Throws Refusal.
  void Commit(const Store::LiveRows& rows, std::uint64_t revision);

  // Visits all of one kind, as Get would give them. Throws StoreError.
  void ForEach(const std::string& kind, const Store::LiveVisitor& visit);

  // The latest, whichever server put it. Throws StoreError.
  std::optional<std::string> Get(const Store::LiveKey& key);

 private:
  void SaveSoon();
  void Save();

  Store& store_;
  const Cluster& cluster_;
  std::mutex saving_mutex_;  // So that an older row never lands after a newer one.
  std::mutex mutex_;
  Store::LiveRows unsaved_;
  std::uint64_t revision_ = 0;
  bool is_due_ = false;      // A save is waiting or running.
  bool is_failing_ = false;  // Save's own.
  Jobs jobs_;
};

}  // namespace karst::inline store
