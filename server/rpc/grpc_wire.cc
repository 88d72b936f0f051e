#include "server/rpc/grpc_wire.h"

#include <atomic>
#include <cstring>
#include <deque>
#include <mutex>
#include <optional>

namespace karst::inline rpc {
namespace {

Credentials CredentialsOf(const grpc::ServerContextBase& context) {
  Credentials credentials{.connection = context.peer()};
  const auto header = context.client_metadata().find("authorization");
  if (header != context.client_metadata().end())
    credentials.token = BearerToken({header->second.data(), header->second.size()});
  return credentials;
}

// Only the C buffer tells. A ByteBuffer is nothing but a pointer to one, as gRPC itself asserts.
bool IsCompressed(const grpc::ByteBuffer& buffer) {
  static_assert(sizeof buffer == sizeof(void*));
  const grpc_byte_buffer* raw = nullptr;
  std::memcpy(static_cast<void*>(&raw), static_cast<const void*>(&buffer), sizeof buffer);
  return raw != nullptr && raw->data.raw.compression != GRPC_COMPRESS_NONE;
}

grpc::Slice SliceOf(std::string bytes) {
  auto* const kept = new std::string(std::move(bytes));
  return {kept->data(), kept->size(), [](void* own) { delete static_cast<std::string*>(own); },
          kept};
}

// It keeps gRPC's rules (one read and one write in flight, Finish once and never during a write,
// alive until OnDone), so that any thread may Send or Close.
class GrpcWire final : public GrpcReactor,
                       public Wire,
                       public std::enable_shared_from_this<GrpcWire> {
 public:
  GrpcReactor* Start(const ServedWorld& served, const Method& method,
                     const Credentials& credentials) {
    self_ = shared_from_this();
    RunFor(*this, [&] { exchange_ = method.open(served.Borrow().hosted, credentials, self_); });
    // Otherwise the client could not tell that it was admitted.
    if (const std::scoped_lock lock(mutex_); !status_ && method.may_be_silent)
      StartSendInitialMetadata();
    Read();
    return this;
  }

  void Read() override {
    const std::scoped_lock lock(mutex_);
    if (!status_) StartRead(&request_);
  }

  void Keep(std::shared_ptr<void> place) override {
    const std::scoped_lock lock(mutex_);
    if (!status_) place_ = std::move(place);
  }

  void Send(Outgoing message) override {
    const grpc::Slice slice = SliceOf(std::move(message.bytes));
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    outbox_.push_back({{&slice, 1}, std::move(message.charge)});
    if (outbox_.size() == 1) StartWrite(&outbox_.front().bytes);
  }

  std::size_t backlog() const override {
    const std::scoped_lock lock(mutex_);
    return outbox_.size();
  }

  void Close(const Status& status) override {
    const std::scoped_lock lock(mutex_);
    if (status_) return;
    status_ = {static_cast<grpc::StatusCode>(status.code()), status.message, status.Details()};
    closed_ = true;
    if (outbox_.empty()) End();
  }

  bool closed() const override { return closed_; }

 private:
  struct Unwritten {
    grpc::ByteBuffer bytes;
    std::shared_ptr<void> charge;
  };

  // The place goes first, so that a client who has its answer can make the next call at once.
  void End() {
    place_.reset();
    Finish(*status_);
  }

  void OnReadDone(bool ok) override {
    if (!ok) return exchange_->OnEnd();
    const bool is_compressed = IsCompressed(request_);
    std::vector<grpc::Slice> slices;
    if (!request_.Dump(&slices).ok())
      return Close({reason::kServerFault, "the request cannot be read"});
    std::string bytes;
    bytes.reserve(request_.Length());
    for (const grpc::Slice& slice : slices) bytes.append(slice.begin(), slice.end());
    request_.Clear();
    exchange_->OnMessage(std::move(bytes), is_compressed);
  }

  void OnWriteDone(bool ok) override {
    {
      const std::scoped_lock lock(mutex_);
      outbox_.pop_front();
      if (!ok) {
        status_ = status_.value_or(grpc::Status::CANCELLED);
        closed_ = true;
      }
      if (status_ && (!ok || !status_->ok())) outbox_.clear();
      if (!outbox_.empty()) {
        StartWrite(&outbox_.front().bytes);
      } else if (status_) {
        End();
      }
      if (status_) return;
    }
    exchange_->OnSent();
  }

  void OnCancel() override { Close({reason::kCallEnded}); }

  void OnDone() override {
    // Orders all earlier reactions before what follows, in a way that ThreadSanitizer can see.
    {
      const std::scoped_lock lock(mutex_);
    }
    const auto last_reference = std::move(self_);
    const auto exchange = std::move(exchange_);
  }

  std::shared_ptr<GrpcWire> self_;
  std::shared_ptr<Exchange> exchange_;
  grpc::ByteBuffer request_;
  mutable std::mutex mutex_;
  std::deque<Unwritten> outbox_;  // The first is in flight.
  std::optional<grpc::Status> status_;
  std::atomic<bool> closed_ = false;
  std::shared_ptr<void> place_;
};

}  // namespace

GrpcReactor* StartCall(const ServedWorld& served, const Method& method,
                       const grpc::ServerContextBase& context) {
  return std::make_shared<GrpcWire>()->Start(served, method, CredentialsOf(context));
}

}  // namespace karst::inline rpc
