// A session is one two-way conversation, as messages in and messages out. A transport hands it
// requests, and gives it a Peer to answer through.
#pragma once

#include <cstddef>

#include "server/session/status.h"

namespace karst {

// The client, as a session sees it. Any thread may call it, and no call blocks.
template <typename Response>
class Peer {
 public:
  virtual ~Peer() = default;

  // Does nothing once closed.
  virtual void Send(Response response) = 0;

  // Responses that the transport has not taken yet.
  virtual std::size_t backlog() const = 0;

  // Only the first status counts. Responses that have not started are dropped.
  virtual void Close(const Status& status) = 0;

  // By either end.
  virtual bool closed() const = 0;
};

// Neither call blocks.
template <typename Request>
class Session {
 public:
  virtual ~Session() = default;

  // One at a time. If it throws, the transport closes the stream with the matching status.
  virtual void OnRequest(const Request& request) = 0;

  // The backlog has shrunk.
  virtual void OnSent() {}
};

}  // namespace karst
