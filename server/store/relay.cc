#include "server/store/relay.h"

#include <spdlog/spdlog.h>

#include <array>
#include <charconv>

namespace karst::inline store {
namespace {

constexpr std::chrono::seconds kRelayPatience(5);
constexpr std::chrono::milliseconds kRelayBeat(250);
constexpr std::size_t kMostWaitingBytes = 16 << 20;

// A payload is text of under 8,000 bytes, so a message goes in parts: "+" if more follow or "." if
// not, its number, a space, and hexadecimal digits. The parts of one statement arrive together.
constexpr char kNotify[] =
    "SELECT pg_notify('karst_relay', CASE WHEN i + 3900 < length($1::BYTEA) THEN '+' ELSE '.' END "
    "|| i || ' ' || encode(substr($1::BYTEA, i + 1, 3900), 'hex')) "
    "FROM generate_series(0, length($1::BYTEA) - 1, 3900) AS i";

}  // namespace

Relay::Relay(std::string url, Pools& pools, std::function<void(std::string_view)> receive)
    : url_(std::move(url)), receive_(std::move(receive)), jobs_(pools) {}

void Relay::Send(std::string bytes) {
  const std::scoped_lock lock(mutex_);
  if (waiting_bytes_ + bytes.size() > kMostWaitingBytes) return;
  waiting_bytes_ += bytes.size();
  waiting_.push_back(std::move(bytes));
  send_();
}

// The link to the cluster reports an outage.
void Relay::SendWaiting() try {
  std::unique_lock lock(mutex_);
  const std::deque<std::string> messages = std::exchange(waiting_, {});
  waiting_bytes_ = 0;
  lock.unlock();
  if (!sender_ || !sender_->IsOpen()) sender_.emplace(url_, kRelayPatience);
  for (const std::string& bytes : messages)
    sender_->Query(kNotify, std::array<sql::Value, 1>{sql::Blob{bytes}}, {});
} catch (const StoreError& error) {
  spdlog::debug("cannot tell the other servers: {}", error.what());
}

void Relay::Listen(const std::stop_token& stop) {
  NameThisThread("relay");
  while (!stop.stop_requested()) {
    std::string message;
    const auto take = [&](std::string_view part) {
      for (std::size_t i = part.find(' ') + 1; i + 1 < part.size(); i += 2) {
        unsigned char byte = 0;
        std::from_chars(&part[i], &part[i] + 2, byte, 16);
        message.push_back(static_cast<char>(byte));
      }
      if (part.starts_with('.')) receive_(std::exchange(message, {}));
    };
    try {
      PostgresSession session(url_, kRelayPatience);
      // Asking again after each lull finds out a database that has gone silent.
      for (bool is_lull = true; !stop.stop_requested();
           is_lull = !session.AwaitNotification(Clock::now() + kRelayBeat, take)) {
        if (is_lull) session.Execute("LISTEN karst_relay");
      }
    } catch (const StoreError& error) {
      spdlog::debug("cannot hear the other servers: {}", error.what());
      std::this_thread::sleep_for(kRelayBeat);
    }
  }
}

}  // namespace karst::inline store
