#include "server/store/cluster_link.h"

#include <spdlog/spdlog.h>

#include <array>
#include <utility>

#include "server/store/postgres_session.h"

namespace karst::inline store {
namespace {

using namespace std::chrono_literals;

constexpr auto kBeat = 250ms;
constexpr auto kLease = 3s;
constexpr auto kHandover = kLease + 500ms;
// After this, PostgreSQL ends the session of a server that has frozen or been cut off.
constexpr auto kSilence = 5s;

bool Ask(PostgresSession& session, const std::string& question) {
  bool answer = false;
  session.Query("SELECT " + question, {},
                [&](const sql::Row& row) { answer = row.Integer(0) != 0; });
  return answer;
}

}  // namespace

ClusterLink::ClusterLink(std::string url, std::function<void()> on_news)
    : url_(std::move(url)),
      on_news_(std::move(on_news)),
      thread_([this](const std::stop_token& stop) { Run(stop); }) {}

void ClusterLink::Run(const std::stop_token& stop) {
  bool is_lost = false;
  while (!stop.stop_requested()) {
    try {
      PostgresSession session(url_, kSilence);
      session.Execute(fmt::format("SET idle_session_timeout = '{}s'; LISTEN {}", kSilence.count(),
                                  kLogChannel));
      if (std::exchange(is_lost, false)) spdlog::info("the store is back");
      Attend(session, stop);
    } catch (const StoreError& error) {
      SetLeaseEnd(Clock::time_point::min());
      if (!std::exchange(is_lost, true)) spdlog::warn("{}", error.what());
      std::this_thread::sleep_for(kBeat);
    }
  }
}

// A notification is only a hint. Each beat counts as one, so nothing that was missed stays missed.
void ClusterLink::Attend(PostgresSession& session, const std::stop_token& stop) {
  std::optional<Clock::time_point> locked_at;
  bool has_read_handover = false;
  while (!stop.stop_requested()) {
    const Clock::time_point asked_at = Clock::now();
    if (locked_at) {
      if (Ask(session, "true") && asked_at >= *locked_at + kHandover) {
        if (!std::exchange(has_read_handover, true)) ReadHandover(session);
        SetLeaseEnd(asked_at + kLease);
        WriteHandover(session);
      }
    } else if (Ask(session, fmt::format("pg_try_advisory_lock({})", kSimulationLock))) {
      locked_at = Clock::now();
    } else {
      SetLeaseEnd(Clock::time_point::min());
    }
    do {
      on_news_();
    } while (Clock::now() < asked_at + kBeat && session.AwaitNotification(asked_at + kBeat));
  }
}

void ClusterLink::OfferHandover(std::string bytes) {
  const std::scoped_lock lock(mutex_);
  if (!handed_in_) to_hand_on_ = std::move(bytes);
}

std::optional<std::string> ClusterLink::TakeHandover() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(handed_in_, std::nullopt);
}

// Bodies are not worth the simulation, so a database that refuses all this only earns a warning.
void ClusterLink::ReadHandover(PostgresSession& session) {
  stored_.emplace();
  try {
    // Nor are they worth a wait for the disk.
    session.Execute("SET synchronous_commit = off");
    if (Ask(session, "to_regclass('karst.handover') IS NULL"))
      session.Execute(
          "CREATE TABLE karst.handover "
          "(id INT PRIMARY KEY, bodies BYTEA NOT NULL, saved TIMESTAMPTZ NOT NULL)");
    session.Query("SELECT bodies FROM karst.handover WHERE saved > now() - INTERVAL '1 minute'", {},
                  [&](const sql::Row& row) { stored_ = row.Bytes(0); });
  } catch (const StoreError& error) {
    if (!session.IsOpen()) throw;
    spdlog::warn("bodies will not survive a takeover: {}", error.what());
    stored_.reset();
  }
  const std::scoped_lock lock(mutex_);
  handed_in_ = stored_.value_or("");
  to_hand_on_.reset();
}

void ClusterLink::WriteHandover(PostgresSession& session) {
  std::unique_lock lock(mutex_);
  std::optional<std::string> bytes = std::exchange(to_hand_on_, std::nullopt);
  lock.unlock();
  // The same bytes are written again now and then, so that they do not count as stale.
  constexpr auto kRenewal = std::chrono::seconds(10);
  if (!bytes || !stored_ ||
      (bytes == stored_ && (bytes->empty() || Clock::now() < stored_at_ + kRenewal)))
    return;
  stored_at_ = Clock::now();
  try {
    session.Query(
        "INSERT INTO karst.handover VALUES (0, $1, now()) "
        "ON CONFLICT (id) DO UPDATE SET bodies = $1, saved = now()",
        std::array<sql::Value, 1>{sql::Blob{*bytes}}, {});
    stored_ = std::move(bytes);
  } catch (const StoreError& error) {
    if (!session.IsOpen()) throw;
    spdlog::debug("cannot save the bodies: {}", error.what());
  }
}

void ClusterLink::SetLeaseEnd(Clock::time_point end) {
  lease_end_ = end;
  has_bid_ = true;
  has_bid_.notify_all();
}

}  // namespace karst::inline store
