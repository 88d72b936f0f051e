// A server's tie to the others that share its PostgreSQL store.
//
// The right to simulate is an advisory lock. PostgreSQL frees that when a session ends, which the
// holder may not notice at once. So the holder trusts its lock for only a short lease after it last
// sent a question that was answered, and a new holder sits out more than one lease before it
// starts.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "server/base/clock.h"

namespace karst::inline store {

class PostgresSession;

// These belong to one database, and are part of the store's format.
inline constexpr char kLogChannel[] = "karst_log";
inline constexpr std::int64_t kWritingLock = 0x4B52535400000001;
inline constexpr std::int64_t kSimulationLock = 0x4B52535400000002;
inline constexpr std::int64_t kServingLock = 0x4B52535400000003;  // Shared, but for compacting.

// It has a thread of its own. Any thread may call it.
class ClusterLink {
 public:
  // `on_news` is called, and must be quick, whenever the log may have grown.
  ClusterLink(std::string url, std::function<void()> on_news);

  bool holds_lease() const { return Clock::now() < lease_end_.load(); }

  // Waits until the first bid for the lease has been won or lost.
  void AwaitFirstBid() const { has_bid_.wait(false); }

  // Leaves these bytes for the next holder of the lock, at the next beat. That is done through the
  // session that has the lock, so a server that has lost it cannot.
  void OfferHandover(std::string bytes);

  // What the last holder left, once for each time that the lock is won, and before the lease
  // begins.
  std::optional<std::string> TakeHandover();

 private:
  void Run(const std::stop_token& stop);
  void Attend(PostgresSession& session, const std::stop_token& stop);
  void ReadHandover(PostgresSession& session);
  void WriteHandover(PostgresSession& session);
  void SetLeaseEnd(Clock::time_point end);

  const std::string url_;
  const std::function<void()> on_news_;
  std::atomic<Clock::time_point> lease_end_ = Clock::time_point::min();
  std::atomic<bool> has_bid_ = false;
  std::mutex mutex_;
  std::optional<std::string> handed_in_, to_hand_on_;
  std::optional<std::string> stored_;  // The thread's own. Nothing if the table is of no use.
  Clock::time_point stored_at_;
  std::jthread thread_;
};

}  // namespace karst::inline store
