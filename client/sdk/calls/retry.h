// When to try a failed call again, and after how long.
#pragma once

#include <chrono>
#include <set>
#include <stop_token>

#include "client/sdk/calls/connection.h"

namespace karst {

// Whether the server went away, as opposed to refusing the call.
bool IsLostConnection(const grpc::Status& status);

// Whether an edit that failed so may have been stored all the same.
bool LeavesDoubt(const grpc::Status& status);
// Whether this refusal holds for the earlier attempts too.
bool SettlesDoubt(const ClientError& error);
ClientError InDoubt(const ClientError& error);

// The attempts at one call or stream. For one thread.
//
// An expired token and a revision from before a restore are the client's to mend, and each earns
// one more attempt at once. A stream that has worked also waits, for `reconnect_for`, until the
// server is back, has room, and accepts what the token source gives.
class Retry {
 public:
  // `spare_attempts` are for lost connections before anything has worked.
  explicit Retry(const Connection& connection, int spare_attempts = 0)
      : connection_(connection), spare_attempts_(spare_attempts) {}

  // Says that the present attempt has had an answer.
  void NoteSuccess() { succeeded_ = true; }

  // Returns when it is time for the next attempt, or throws the ClientError for `failure`.
  void PauseOrThrow(const grpc::Status& failure, const std::stop_token& stop = {});

 private:
  using Clock = std::chrono::steady_clock;

  void Pause(std::chrono::milliseconds duration, const std::stop_token& stop) const;

  const Connection& connection_;
  int spare_attempts_;
  bool succeeded_ = false;
  // These three are about the time since the last success.
  Clock::time_point give_up_at_ = Clock::time_point::min();
  std::chrono::milliseconds pause_{0};
  std::set<grpc::StatusCode> mended_;
};

}  // namespace karst
