#pragma once

#include <stdexcept>
#include <string>

namespace karst {

class StoreError : public std::runtime_error {
 public:
  // After kUnavailable, a write may or may not have been committed. kForked means that the log no
  // longer holds what this server has read from it.
  enum class Kind { kFailed, kFull, kConflict, kUnavailable, kForked };

  explicit StoreError(const std::string& message, Kind kind = Kind::kFailed)
      : std::runtime_error(message), kind_(kind) {}

  Kind kind() const { return kind_; }

  // What a client may be told. Paths and addresses are for the log.
  std::string ForClients() const {
    switch (kind_) {
      case Kind::kFull:
        return "the server cannot save it, since the disk is full or failing; try again later";
      case Kind::kUnavailable:
        return "the server cannot reach the store; try again shortly";
      case Kind::kFailed:
        return "the server cannot use its store; whoever runs it has the cause in its log";
      case Kind::kConflict:
      case Kind::kForked:
        break;
    }
    return what();
  }

 private:
  Kind kind_;
};

}  // namespace karst
