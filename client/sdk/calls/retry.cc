#include "client/sdk/calls/retry.h"

#include <algorithm>
#include <condition_variable>
#include <random>
#include <utility>

#include "karst/v1/error.pb.h"

namespace karst {

using namespace std::chrono_literals;

bool IsLostConnection(const grpc::Status& status) {
  switch (status.error_code()) {
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::UNKNOWN:  // This and the next are how a proxy's cut stream can look.
      return true;
    case grpc::StatusCode::INTERNAL:
      return status.error_details().empty();  // The server's own failures have some.
    default:
      return false;
  }
}

bool LeavesDoubt(const grpc::Status& status) {
  // Only gRPC's words tell that a call never left.
  const std::string message = status.error_message();
  if (message.starts_with("failed to connect") || message.starts_with("DNS resolution failed"))
    return false;
  return IsLostConnection(status) || status.error_code() == grpc::StatusCode::DEADLINE_EXCEEDED;
}

bool SettlesDoubt(const ClientError& error) {
  static const std::set<std::string> final_reasons = {"BAD_REQUEST", "LIMIT", "PROTECTED",
                                                      "NO_SUCH_ENTRY", "NOTHING_TO_DO"};
  return final_reasons.contains(error.reason());
}

ClientError InDoubt(const ClientError& error) {
  v1::ErrorInfo info;
  info.set_reason("IN_DOUBT");
  v1::ErrorStatus status;
  v1::ErrorDetail& detail = *status.add_details();
  detail.set_type_url("/google.rpc.ErrorInfo");
  detail.set_value(info.SerializeAsString());
  return {error.code(),
          std::string(error.what()) + "; the edit may have been stored, or may yet be",
          status.SerializeAsString()};
}

void Retry::PauseOrThrow(const grpc::Status& failure, const std::stop_token& stop) {
  const bool had_answer = std::exchange(succeeded_, false);
  if (had_answer) {
    give_up_at_ = Clock::now() + connection_.options().reconnect_for;
    pause_ = 0ms;
    mended_.clear();
  }

  const grpc::StatusCode code = failure.error_code();
  const bool bad_revision = code == grpc::StatusCode::OUT_OF_RANGE;
  const bool bad_token =
      code == grpc::StatusCode::UNAUTHENTICATED && connection_.options().token_source != nullptr;
  if (bad_revision) connection_.ForgetRevisions();
  if (bad_token) connection_.ForgetToken();
  if ((bad_revision || bad_token) && mended_.insert(code).second) return;

  const bool lost = IsLostConnection(failure);
  const ClientError error = connection_.ErrorFor(failure);
  // An old server gives no reason. But this is a request that has worked, so it is likely to be
  // full.
  const bool is_full = code == grpc::StatusCode::RESOURCE_EXHAUSTED &&
                       (error.retry_after() > 0ms || error.reason().empty());
  // A limit that ends a running stream was passed by that stream.
  const bool may_pass = lost || bad_token || (is_full && !had_answer);
  if (lost && spare_attempts_ > 0) {
    --spare_attempts_;
  } else if (!may_pass || Clock::now() >= give_up_at_) {
    throw ClientError(error);
  }
  pause_ = std::clamp(2 * pause_, 100ms, 3000ms);
  // The jitter keeps a crowd of clients from coming back all at once.
  Pause(
      std::max(pause_ * 3 / 4, error.retry_after()) + pause_ * (std::random_device()() % 51) / 100,
      stop);
}

void Retry::Pause(std::chrono::milliseconds duration, const std::stop_token& stop) const {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
  if (!stop.stop_requested()) connection_.AwaitReconnection();
}

}  // namespace karst
