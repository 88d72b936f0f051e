#include "server/session/status.h"

#include <google/protobuf/unknown_field_set.h>
#include <spdlog/spdlog.h>

#include <map>
#include <mutex>

#include "server/access/limits.h"
#include "server/mesh/scheduler.h"
#include "server/store/store_error.h"

namespace karst {
namespace {

StatusCode CodeOf(StoreError::Kind kind) {
  switch (kind) {
    case StoreError::Kind::kFull:
      return StatusCode::kResourceExhausted;
    case StoreError::Kind::kConflict:
      return StatusCode::kAlreadyExists;
    case StoreError::Kind::kUnavailable:
    case StoreError::Kind::kForked:
      return StatusCode::kUnavailable;
    default:
      return StatusCode::kInternal;
  }
}

// Fields of bytes, by their numbers.
std::string Serialised(std::initializer_list<std::pair<int, std::string>> fields,
                       StatusCode first = StatusCode::kOk) {
  google::protobuf::UnknownFieldSet message;
  if (first != StatusCode::kOk) message.AddVarint(1, static_cast<std::uint64_t>(first));
  for (const auto& [number, bytes] : fields) message.AddLengthDelimited(number, bytes);
  std::string bytes;
  message.SerializeToString(&bytes);
  return bytes;
}

// With a google.rpc.ErrorInfo. Debian has no C++ library of those messages.
Status StatusOfLimit(const LimitError& error) {
  constexpr StatusCode kCode = StatusCode::kResourceExhausted;
  if (error.flag() == nullptr) return {kCode, error.what()};
  const std::string info =
      Serialised({{1, "LIMIT"}, {2, "karst"}, {3, Serialised({{1, "flag"}, {2, error.flag()}})}});
  const std::string any = Serialised({{1, "type.googleapis.com/google.rpc.ErrorInfo"}, {2, info}});
  return {kCode, error.what(), Serialised({{2, error.what()}, {3, any}}, kCode)};
}

// For each flag, at most every ten seconds, so that a client cannot fill the log.
void LogLimit(const LimitError& error) {
  using Clock = std::chrono::steady_clock;
  static std::mutex mutex;
  static std::map<std::string_view, Clock::time_point> quiet_until;
  if (error.flag() == nullptr) return;
  const std::scoped_lock lock(mutex);
  if (Clock::now() < quiet_until[error.flag()]) return;
  quiet_until[error.flag()] = Clock::now() + std::chrono::seconds(10);
  spdlog::info("refused a client: {}", error.what());
}

}  // namespace

Status Guarded(const std::function<void()>& body) {
  try {
    body();
    return {};
  } catch (const std::invalid_argument& error) {
    return {StatusCode::kInvalidArgument, error.what()};
  } catch (const LimitError& error) {
    LogLimit(error);
    return StatusOfLimit(error);
  } catch (const std::length_error& error) {
    return {StatusCode::kResourceExhausted, error.what()};
  } catch (const Refusal& error) {
    return {error.code(), error.what()};
  } catch (const MesherLost& error) {
    return {StatusCode::kUnavailable, error.what()};
  } catch (const StoreError& error) {
    // An outage is logged once, by the cluster link.
    if (error.kind() == StoreError::Kind::kFailed || error.kind() == StoreError::Kind::kFull)
      spdlog::error("{}", error.what());
    return {CodeOf(error.kind()), error.ForClients()};
  } catch (const std::exception& error) {
    spdlog::error("a request failed: {}", error.what());
    return {StatusCode::kInternal, error.what()};
  }
}

}  // namespace karst
