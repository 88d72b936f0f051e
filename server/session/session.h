// A session is one call, as messages in and messages out. It is handed requests, and answers
// through a Peer.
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

  // Only the first status counts. Unless it is OK, responses that have not started are dropped.
  virtual void Close(const Status& status) = 0;

  // By either end.
  virtual bool closed() const = 0;
};

// Neither call blocks.
template <typename Request>
class Session {
 public:
  virtual ~Session() = default;

  // One at a time. If it throws, the call ends with the matching status.
  virtual void OnRequest(Request request) = 0;

  // The backlog has shrunk.
  virtual void OnSent() {}
};

// Runs `work`, unless the call has ended, and ends it with whatever that throws.
template <typename Response>
void RunFor(Peer<Response>& peer, const std::function<void()>& work) {
  if (peer.closed()) return;
  if (const Status status = Guarded(work); !status.ok()) peer.Close(status);
}

}  // namespace karst
