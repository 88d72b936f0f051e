// Messages between the servers that share a PostgreSQL store. They go as notifications, so the
// servers need not know of each other, and nothing is written to disk. Any of them may be lost.
#pragma once

#include <deque>
#include <optional>
#include <thread>

#include "server/base/jobs.h"
#include "server/store/postgres_session.h"

namespace karst::inline store {

// It has a thread of its own. Any thread may call it.
class Relay {
 public:
  // `receive` gets what any server sends, this one included. It must be quick.
  Relay(std::string url, Pools& pools, std::function<void(std::string_view)> receive);

  // It never waits.
  void Send(std::string bytes);

 private:
  void Listen(const std::stop_token& stop);
  void SendWaiting();

  const std::string url_;
  const std::function<void(std::string_view)> receive_;
  std::mutex mutex_;
  std::deque<std::string> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::optional<PostgresSession> sender_;  // SendWaiting's own.
  Jobs jobs_;
  const Wake send_ = jobs_.Register(Task::kStore, 0, [this] { SendWaiting(); });
  std::jthread thread_{[this](const std::stop_token& stop) { Listen(stop); }};
};

}  // namespace karst::inline store
