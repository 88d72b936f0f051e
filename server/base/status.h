// How a call ends, on any transport.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace karst::inline base {

// The numbers are gRPC's.
enum class StatusCode {
  kOk = 0,
  kCancelled = 1,
  kInvalidArgument = 3,
  kDeadlineExceeded = 4,
  kNotFound = 5,
  kAlreadyExists = 6,
  kPermissionDenied = 7,
  kResourceExhausted = 8,
  kFailedPrecondition = 9,
  kAborted = 10,
  kOutOfRange = 11,
  kUnimplemented = 12,
  kInternal = 13,
  kUnavailable = 14,
  kUnauthenticated = 16
};

// What programs are told of a failure. A name is public, and docs/protocol.md explains each.
struct Reason {
  const char* name;
  StatusCode code;
  double retry_seconds = 0;  // 0 if waiting does not help.
};

namespace reason {

using enum StatusCode;
inline constexpr Reason kNone{"", kOk};
inline constexpr Reason kCallEnded{"CALL_ENDED", kCancelled};
inline constexpr Reason kBadRequest{"BAD_REQUEST", kInvalidArgument};
inline constexpr Reason kSlowRequest{"SLOW_REQUEST", kDeadlineExceeded, 0.1};
inline constexpr Reason kNoSuchEntry{"NO_SUCH_ENTRY", kNotFound};
inline constexpr Reason kNoSuchPlayer{"NO_SUCH_PLAYER", kNotFound};
inline constexpr Reason kNoSuchEntity{"NO_SUCH_ENTITY", kNotFound};
inline constexpr Reason kNoSuchFile{"NO_SUCH_FILE", kNotFound};
inline constexpr Reason kIdReused{"ID_REUSED", kAlreadyExists};
inline constexpr Reason kRoleTooLow{"ROLE_TOO_LOW", kPermissionDenied};
inline constexpr Reason kNameDenied{"NAME_DENIED", kPermissionDenied};
inline constexpr Reason kProtected{"PROTECTED", kPermissionDenied};
inline constexpr Reason kAgainstTheRules{"AGAINST_THE_RULES", kPermissionDenied};
inline constexpr Reason kGameRefused{"GAME_REFUSED", kPermissionDenied};
inline constexpr Reason kKicked{"KICKED", kPermissionDenied};
inline constexpr Reason kLimit{"LIMIT", kResourceExhausted};
inline constexpr Reason kBusy{"BUSY", kResourceExhausted, 0.5};
inline constexpr Reason kTooFast{"TOO_FAST", kResourceExhausted, 0.1};
inline constexpr Reason kStoreFull{"STORE_FULL", kResourceExhausted, 30};
inline constexpr Reason kNothingToDo{"NOTHING_TO_DO", kFailedPrecondition};
inline constexpr Reason kCompacted{"COMPACTED", kFailedPrecondition};
inline constexpr Reason kNotInThisWorld{"NOT_IN_THIS_WORLD", kFailedPrecondition};
inline constexpr Reason kGameSilent{"GAME_SILENT", kFailedPrecondition, 1};
inline constexpr Reason kJoinedElsewhere{"JOINED_ELSEWHERE", kAborted};
inline constexpr Reason kOvertaken{"OVERTAKEN", kAborted, 0.5};
inline constexpr Reason kUnknownRevision{"UNKNOWN_REVISION", kOutOfRange};
inline constexpr Reason kNoSuchCall{"NO_SUCH_CALL", kUnimplemented};
inline constexpr Reason kServerFault{"SERVER_FAULT", kInternal};
inline constexpr Reason kStopping{"STOPPING", kUnavailable, 0.1};
inline constexpr Reason kNotSimulating{"NOT_SIMULATING", kUnavailable, 0.1};
inline constexpr Reason kStoreLost{"STORE_LOST", kUnavailable, 0.1};
inline constexpr Reason kGpuLost{"GPU_LOST", kUnavailable, 0.1};
inline constexpr Reason kBadToken{"BAD_TOKEN", kUnauthenticated};
inline constexpr Reason kTokenExpired{"TOKEN_EXPIRED", kUnauthenticated};

}  // namespace reason

struct Status {
  Reason reason = reason::kNone;
  std::string message;
  const char* flag = nullptr;  // That an operator would raise.

  bool ok() const { return reason.code == StatusCode::kOk; }
  int code() const { return static_cast<int>(reason.code); }
  std::string Details() const;  // A serialised google.rpc.Status, or empty if all is well.
};

// A request that is well formed, but cannot be carried out.
class Refusal : public std::runtime_error {
 public:
  Refusal(Reason why, const std::string& message, const char* flag = nullptr)
      : Refusal({why, message, flag}, message) {}
  Refusal(Status status, const std::string& for_the_log)
      : std::runtime_error(for_the_log), status_(std::move(status)) {}

  const Status& status() const { return status_; }

 private:
  Status status_;
};

// Runs `body`, and turns what it throws into the matching status.
Status Guarded(const std::function<void()>& body);

}  // namespace karst::inline base
