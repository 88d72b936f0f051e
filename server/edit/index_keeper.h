#pragma once

#include "server/base/jobs.h"
#include "server/replica/index.h"

namespace karst::inline edit {

// While a world is served, keeps its index close behind its log, and frees what that has. Now and
// then it also forgets what has been read from the index, so that only the places in use come back.
class IndexKeeper {
 public:
  using InTurn = std::function<void(const std::function<void()>&)>;

  IndexKeeper(Index& index, Replica& replica, const World& world, InTurn in_turn, Pools& pools);

  // Indexes what is left, so that the next start need not.
  ~IndexKeeper();
  IndexKeeper(const IndexKeeper&) = delete;
  IndexKeeper& operator=(const IndexKeeper&) = delete;

  // Call it in the writers' turn, when the log has grown.
  void Notice() const;

 private:
  void Work();
  void Shelve();
  void LookAgainSoon();

  Index& index_;
  Replica& replica_;
  const World& world_;
  const InTurn in_turn_;
  std::atomic<std::uint64_t> next_work_;
  std::atomic<bool> is_stopping_ = false;
  std::uint64_t bytes_forgotten_ = 0;
  Jobs jobs_;
  const Wake work_;
};

}  // namespace karst::inline edit
