#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "server/rpc/status.h"

namespace karst {

// The server's end of a two-way stream. It keeps gRPC's rules (one read and one write in flight,
// Finish once and never during a write, alive until OnDone), so that any thread may Send or Close.
template <typename Request, typename Response>
class Stream : public grpc::ServerBidiReactor<Request, Response>,
               public std::enable_shared_from_this<Stream<Request, Response>> {
 public:
  // Starts the stream, which then owns itself. Return the result to gRPC.
  grpc::ServerBidiReactor<Request, Response>* Open(const grpc::ServerContextBase& context) {
    self_ = this->shared_from_this();
    const grpc::Status status = Guarded([&] { OnOpen(context); });
    status.ok() ? Read() : Close(status);
    return this;
  }

  void Send(Response response) {
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    outbox_.push_back(std::move(response));
    if (outbox_.size() == 1) this->StartWrite(&outbox_.front());
  }

  // Responses that gRPC has not taken yet.
  std::size_t backlog() const {
    const std::scoped_lock lock(mutex_);
    return outbox_.size();
  }

  // Only the first status counts. Responses that have not started are dropped.
  void Close(const grpc::Status& status) {
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    status_ = status;
    if (outbox_.empty()) this->Finish(status);
  }

  bool closed() const {
    const std::scoped_lock lock(mutex_);
    return status_.has_value();
  }

 protected:
  // These must not block. What the first two throw closes the stream with the matching status.
  virtual void OnOpen(const grpc::ServerContextBase& context) = 0;
  virtual void OnRequest(const Request& request) = 0;
  virtual void OnSent() {}

  template <typename Derived>
  std::shared_ptr<Derived> SharedAs() {
    return std::static_pointer_cast<Derived>(this->shared_from_this());
  }

 private:
  void Read() {
    const std::scoped_lock lock(mutex_);
    if (!status_) this->StartRead(&request_);
  }

  void OnReadDone(bool ok) final {
    if (!ok) return Close(grpc::Status::OK);
    const grpc::Status status = Guarded([&] { OnRequest(request_); });
    status.ok() ? Read() : Close(status);
  }

  void OnWriteDone(bool ok) final {
    {
      const std::scoped_lock lock(mutex_);
      outbox_.pop_front();
      if (!ok && !status_) status_ = grpc::Status::CANCELLED;
      if (status_) {
        outbox_.clear();
        return this->Finish(*status_);
      }
      if (!outbox_.empty()) this->StartWrite(&outbox_.front());
    }
    OnSent();
  }

  void OnCancel() final { Close(grpc::Status::CANCELLED); }
  void OnDone() final {
    const auto last_reference = std::move(self_);
    // Orders all earlier reactions before the destructor, in a way that ThreadSanitizer can see.
    const std::scoped_lock lock(mutex_);
  }

  std::shared_ptr<Stream> self_;
  Request request_;
  mutable std::mutex mutex_;
  std::deque<Response> outbox_;  // The first is in flight.
  std::optional<grpc::Status> status_;
};

}  // namespace karst
