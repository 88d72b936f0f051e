#pragma once

#include <stdexcept>
#include <string>

namespace karst {

// How a call ends, on any transport. The numbers are gRPC's.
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
  kInternal = 13,
  kUnavailable = 14,
  kUnauthenticated = 16
};

struct Status {
  StatusCode code = StatusCode::kOk;
  std::string message;
  std::string details;  // A serialised google.rpc.Status, or empty.

  bool ok() const { return code == StatusCode::kOk; }
};

// A request that is well formed, but cannot be carried out.
class Refusal : public std::runtime_error {
 public:
  Refusal(StatusCode code, const std::string& message) : std::runtime_error(message), code_(code) {}

  StatusCode code() const { return code_; }

 private:
  StatusCode code_;
};

}  // namespace karst
