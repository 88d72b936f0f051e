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

 private:
  Kind kind_;
};

}  // namespace karst
