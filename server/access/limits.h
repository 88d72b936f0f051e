#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "server/base/status.h"

namespace karst::inline access {

using TimeSource = std::function<std::chrono::steady_clock::time_point()>;

// What one request, and all clients together, may ask for. Each is well above honest use.
struct Limits {
  int max_clients = 2048;  // With a call under way.
  int max_streams = 4096;  // Open streaming calls, of all kinds together.
  int max_calls_per_client = 1024;
  int max_edit_rate = 2'000'000;     // Pieces a second, for each client.
  double max_brush_cells = 1 << 18;  // The longest side of the box around a brush.
  double max_view_cells = 1 << 21;
  double max_detail = 6;
  int max_batch = 20'000;
  int max_keys = 262'144;
  int max_message_bytes = 8 << 20;
  int max_players = 512;
  int max_bodies = 2048;
  int max_bodies_per_player = 128;
  int max_entities = 1'000'000;
  int max_players_per_client = 0;  // 0 leaves a quarter of the places to the others.
  int max_pieces_per_author = 4'000'000;
  int max_client_mib = 384;
  int max_path_tiles = 1024;
  int max_grid_mib = 1000;
  int max_work_ms = 1'000'000;  // Of processor time a second, for each client.

  TimeSource now = std::chrono::steady_clock::now;  // By which the rates go.
};

// A request that is well formed but asks for too much. `advice` tells a player what was too much
// and what to do about it. `flag` is the one that an operator would raise, if there is one. It ends
// the message too, since released clients look for it there.
class LimitError : public Refusal {
 public:
  explicit LimitError(const std::string& advice, const char* flag = nullptr,
                      Reason why = reason::kLimit)
      : Refusal(why, flag != nullptr ? advice + " (" + flag + ")" : advice, flag) {}
};

inline void CheckCount(std::size_t count, std::size_t limit, const std::string& what,
                       const char* flag = nullptr) {
  if (count <= limit) return;
  throw LimitError("the request has " + std::to_string(count) + " " + what + "; the limit is " +
                       std::to_string(limit) + ", so send fewer at a time",
                   flag);
}

// Allows a steady rate, and a burst after a pause. Not thread-safe.
class RateLimit {
 public:
  RateLimit(double per_second, double burst, TimeSource now = std::chrono::steady_clock::now)
      : per_second_(per_second), burst_(burst), credit_(burst), now_(std::move(now)) {}

  // 0 or less if it can be afforded now. What costs more than a whole burst is allowed after a
  // rest, and leaves a debt.
  double SecondsUntil(double cost) { return (std::min(cost, burst_) - Refill()) / per_second_; }
  void Spend(double cost) { credit_ = Refill() - cost; }

  bool Allow(double cost = 1) {
    if (SecondsUntil(cost) > 0) return false;
    Spend(cost);
    return true;
  }

  // Why `cost` is refused, with the time until it would not be.
  Reason TooFastFor(double cost) {
    return {reason::kTooFast.name, reason::kTooFast.code, std::max(SecondsUntil(cost), 1e-3)};
  }

  bool IsRested() { return Refill() == burst_; }

 private:
  double Refill() {
    const auto now = now_();
    const std::chrono::duration<double> elapsed = now - std::exchange(last_, now);
    return credit_ = std::min(burst_, credit_ + elapsed.count() * per_second_);
  }

  double per_second_;
  double burst_;
  double credit_;
  TimeSource now_;
  std::chrono::steady_clock::time_point last_ = now_();
};

}  // namespace karst::inline access
