#pragma once

#include "server/base/status.h"

namespace karst::inline store {

// Its message may have paths and addresses, which are for the log. Clients get its status.
class StoreError : public Refusal {
 public:
  // After kUnavailable, a write may or may not have been committed. kForked means that the log no
  // longer holds what this server has read from it.
  enum class Kind { kFailed, kFull, kConflict, kUnavailable, kForked };

  explicit StoreError(const std::string& message, Kind kind = Kind::kFailed)
      : Refusal(StatusOf(kind, message), message), kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  static Status StatusOf(Kind kind, const std::string& message) {
    if (kind == Kind::kConflict) return {reason::kIdReused, message};
    if (kind == Kind::kForked) return {reason::kStoreLost, message};
    if (kind == Kind::kUnavailable)
      return {reason::kStoreLost, "the server cannot reach the store; try again shortly"};
    if (kind == Kind::kFull)
      return {reason::kStoreFull,
              "the server cannot save it, since the disk is full or failing; try again later"};
    return {reason::kServerFault,
            "the server cannot use its store; whoever runs it has the cause in its log"};
  }

  Kind kind_;
};

}  // namespace karst::inline store
