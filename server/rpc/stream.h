#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "server/rpc/context.h"
#include "server/session/session.h"

namespace karst {

struct Backend;

// The server's end of a two-way stream. It keeps gRPC's rules (one read and one write in flight,
// Finish once and never during a write, alive until OnDone), so that any thread may Send or Close.
template <typename Request, typename Response>
class Stream final : public grpc::ServerBidiReactor<Request, Response>, public Peer<Response> {
 public:
  // Starts a stream, which owns itself and the session that `open` makes. Return it to gRPC.
  template <typename OpenSession>
  static Stream* Start(Backend& backend, const grpc::ServerContextBase& context, OpenSession open) {
    const auto stream = std::make_shared<Stream>();
    stream->self_ = stream;
    const Status status =
        Guarded([&] { stream->session_ = open(backend, CredentialsOf(context), stream); });
    status.ok() ? stream->Read() : stream->Close(status);
    return stream.get();
  }

  void Send(Response response) override {
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    outbox_.push_back(std::move(response));
    if (outbox_.size() == 1) this->StartWrite(&outbox_.front());
  }

  std::size_t backlog() const override {
    const std::scoped_lock lock(mutex_);
    return outbox_.size();
  }

  void Close(const Status& status) override {
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    status_ = ToGrpc(status);
    if (outbox_.empty()) this->Finish(*status_);
  }

  bool closed() const override {
    const std::scoped_lock lock(mutex_);
    return status_.has_value();
  }

 private:
  void Read() {
    const std::scoped_lock lock(mutex_);
    if (!status_) this->StartRead(&request_);
  }

  void OnReadDone(bool ok) final {
    if (!ok) return Close({});
    const Status status = Guarded([&] { session_->OnRequest(request_); });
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
    session_->OnSent();
  }

  void OnCancel() final { Close({StatusCode::kCancelled}); }
  void OnDone() final {
    const auto last_reference = std::move(self_);
    const auto session = std::move(session_);
    // Orders all earlier reactions before the destructor, in a way that ThreadSanitizer can see.
    const std::scoped_lock lock(mutex_);
  }

  std::shared_ptr<Stream> self_;
  std::shared_ptr<Session<Request>> session_;
  Request request_;
  mutable std::mutex mutex_;
  std::deque<Response> outbox_;  // The first is in flight.
  std::optional<grpc::Status> status_;
};

}  // namespace karst
