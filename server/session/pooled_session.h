#pragma once

#include <memory>

#include "server/session/backend.h"
#include "server/session/session.h"

namespace karst {

// A session whose work is done on the backend's pools, in its caller's turns. Work that is still
// waiting when the call ends is dropped.
template <typename Request, typename Response>
class PooledSession : public Session<Request>,
                      public std::enable_shared_from_this<PooledSession<Request, Response>> {
 public:
  PooledSession(Backend& backend, Caller caller, std::shared_ptr<Peer<Response>> peer)
      : backend_(backend), caller_(std::move(caller)), peer_(std::move(peer)) {}

 protected:
  // As WorkerPool::Register. What `work` throws ends the call.
  std::function<void()> Register(WorkerPool& pool, std::function<void()> work) {
    return pool.Register(caller_, [weak = this->weak_from_this(), work = std::move(work)] {
      if (const auto self = weak.lock()) RunFor(*self->peer_, work);
    });
  }

  // Calls `next`, which must be quick, once the world is at `revision` or later.
  void AfterReaching(Revision revision, const std::function<void()>& next) {
    if (backend_.world.snapshot().revision() >= revision) return next();
    Register(backend_.store_workers, [this, revision, next] {
      backend_.editor.Reach(revision);
      next();
    })();
  }

  // Ends a call that has one response.
  void Answer(Response response) {
    peer_->Send(std::move(response));
    peer_->Close({});
  }

  Backend& backend_;
  const Caller caller_;
  const std::shared_ptr<Peer<Response>> peer_;
};

}  // namespace karst
