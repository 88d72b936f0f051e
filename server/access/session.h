// A session is one call, as messages in and messages out. It is handed requests, and answers
// through a Peer.
#pragma once

#include "server/access/gate.h"
#include "server/base/jobs.h"

namespace karst::inline access {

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

// What every session is given.
template <typename Response>
struct Call {
  Caller caller;
  std::shared_ptr<Peer<Response>> peer;
  const Limits& limits;
  Jobs& jobs;  // Of its world.
};

// A session whose work is done on the pools, in its caller's turns and at its caller's expense.
// Work that is still waiting when the call ends is dropped.
template <typename In, typename Out>
class PooledSession : public Session<In>,
                      public std::enable_shared_from_this<PooledSession<In, Out>> {
 public:
  using Response = Out;

  explicit PooledSession(const Call<Out>& call)
      : caller_(call.caller), peer_(call.peer), limits_(call.limits), jobs_(call.jobs) {}

 protected:
  // As Pool::Register, but what `work` throws ends the call.
  Wake Register(Task task, std::function<void()> work) {
    return jobs_.Register(task, caller_.client,
                          [weak = this->weak_from_this(), work = std::move(work)] {
                            if (const auto self = weak.lock()) self->caller_.meter->Run(work);
                          });
  }
  void Post(Task task, std::function<void()> work) { Register(task, std::move(work))(); }

  // Ends a call that has one response.
  void Answer(Out response) {
    peer_->Send(std::move(response));
    peer_->Close({});
  }

  const Caller caller_;
  const std::shared_ptr<Peer<Out>> peer_;
  const Limits& limits_;
  Jobs& jobs_;
};

}  // namespace karst::inline access
