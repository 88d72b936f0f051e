// The frames of a call over WebSocket, without a socket. docs/protocol.md describes them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "server/access/limits.h"
#include "server/base/status.h"

namespace karst::web {

inline constexpr std::size_t kPrefixBytes = 5;  // A byte, and a number.

// A number is four bytes, with the highest first.
std::uint32_t NumberAt(std::string_view bytes);
std::string BytesOf(std::uint32_t number);

// Turns what a client sends into its headers and requests. Bad bytes throw std::invalid_argument,
// and too many LimitError.
class RequestReader {
 public:
  struct Request {
    std::string bytes;
    bool is_compressed;
  };

  explicit RequestReader(const Limits& limits) : max_bytes_(limits.max_message_bytes) {}

  // The next part of a WebSocket message.
  void Add(std::string_view part, bool ends_message);

  bool has_headers() const { return has_headers_; }
  std::optional<std::string> Header(std::string_view name) const;

  bool has_request() const;
  Request Take();
  void DropRequests();

  // The client has closed its side, and all its requests have been taken.
  bool has_ended() const { return is_finished_ && bytes() == 0; }

  // Of requests that have not been taken.
  std::size_t bytes() const { return stream_.size() - taken_; }

 private:
  // That of the first request with its prefix, once that has come.
  std::optional<std::size_t> FrameSize() const;
  void CheckFront() const;

  std::size_t max_bytes_;
  std::string headers_;
  std::string stream_;
  std::size_t taken_ = 0;  // Of that.
  bool has_headers_ = false;
  bool is_in_message_ = false;
  bool is_finished_ = false;
};

// Each of these is one WebSocket message.
std::string HeadersFrame();
std::string ResponseFrame(std::string_view bytes);
std::string TrailersFrame(const Status& status);

}  // namespace karst::web
