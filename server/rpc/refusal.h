#pragma once

#include <stdexcept>
#include <string>

namespace karst {

// A request that is well formed, but cannot be carried out.
class Refusal : public std::runtime_error {
 public:
  // The numbers are gRPC's status codes.
  enum class Code {
    kNotFound = 5,
    kPermissionDenied = 7,
    kFailedPrecondition = 9,
    kOutOfRange = 11,
    kUnavailable = 14,
    kUnauthenticated = 16
  };

  Refusal(Code code, const std::string& message) : std::runtime_error(message), code_(code) {}

  Code code() const { return code_; }

 private:
  Code code_;
};

}  // namespace karst
