#include "server/base/status.h"

#include <spdlog/spdlog.h>

#include <cmath>

#include "karst/v1/error.pb.h"
#include "server/base/clock.h"

namespace karst::inline base {
namespace {

// For each flag, at most every ten seconds, so that a client cannot fill the log.
void LogLimit(const Status& status) {
  static std::mutex mutex;
  static std::map<std::string_view, Clock::time_point> quiet_until;
  const std::scoped_lock lock(mutex);
  if (Clock::now() < quiet_until[status.flag]) return;
  quiet_until[status.flag] = Clock::now() + std::chrono::seconds(10);
  spdlog::info("refused a client: {}", status.message);
}

}  // namespace

std::string Status::Details() const {
  if (ok()) return {};
  v1::ErrorStatus status;
  status.set_code(code());
  // A message may quote bytes of a request, and a string field must be valid text.
  status.set_message(google::protobuf::internal::IsStructurallyValidUTF8(message) ? message : "");
  const auto add = [&](const std::string& type, const google::protobuf::Message& value) {
    v1::ErrorDetail& detail = *status.add_details();
    detail.set_type_url("type.googleapis.com/google.rpc." + type);
    detail.set_value(value.SerializeAsString());
  };
  v1::ErrorInfo info;
  info.set_reason(reason.name);
  info.set_domain("karst");
  if (flag != nullptr) {
    info.add_metadata()->set_key("flag");
    info.mutable_metadata(0)->set_value(flag);
  }
  add("ErrorInfo", info);
  v1::RetryInfo retry;
  retry.mutable_retry_delay()->set_seconds(static_cast<std::int64_t>(reason.retry_seconds));
  retry.mutable_retry_delay()->set_nanos(
      static_cast<int>(std::fmod(reason.retry_seconds, 1) * 1e9));
  if (reason.retry_seconds > 0) add("RetryInfo", retry);
  return status.SerializeAsString();
}

Status Guarded(const std::function<void()>& body) try {
  body();
  return {};
} catch (const std::invalid_argument& error) {
  return {reason::kBadRequest, error.what()};
} catch (const std::length_error& error) {
  return {reason::kLimit, error.what()};
} catch (const Refusal& error) {
  const Status& status = error.status();
  if (status.flag != nullptr) LogLimit(status);
  // An outage is logged once, by whoever notices it.
  if (status.message != error.what() && status.reason.code != StatusCode::kUnavailable)
    spdlog::error("{}", error.what());
  return status;
} catch (const std::exception& error) {
  spdlog::error("a request failed: {}", error.what());
  return {reason::kServerFault, error.what()};
}

}  // namespace karst::inline base
