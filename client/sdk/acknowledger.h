#pragma once

#include <optional>

#include "karst/v1/terrain.pb.h"

namespace karst {

// Acknowledges Watch's responses several at a time, at an eighth of the server's window.
class Acknowledger {
 public:
  // Call it once the response is dealt with. Returns what to send, if anything.
  std::optional<v1::WatchRequest> After(const v1::WatchResponse& response) {
    constexpr std::size_t kBytes = 256 << 10;
    constexpr std::uint64_t kResponses = 32;
    bytes_ += response.ByteSizeLong();
    if (bytes_ < kBytes && response.seq() % kResponses != 0) return std::nullopt;
    bytes_ = 0;
    v1::WatchRequest request;
    request.set_ack(response.seq());
    return request;
  }

 private:
  std::size_t bytes_ = 0;
};

}  // namespace karst
