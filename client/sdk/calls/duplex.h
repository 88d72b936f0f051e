#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "client/sdk/calls/retry.h"

namespace karst {

// The client's end of a two-way stream, with a thread that reads it, and that opens it anew if the
// connection is lost.
template <typename Request, typename Response>
class Duplex {
 public:
  using Stream = grpc::ClientReaderWriter<Request, Response>;

  // These run on the reading thread.
  struct Handlers {
    std::function<std::unique_ptr<Stream>(grpc::ClientContext*)> open;
    std::function<Request()> greeting;  // The first request of each stream.
    std::function<void(const Response&)> receive;
    std::function<void(std::exception_ptr)> fail;
    // If given, a call to make before each stream but the first.
    std::function<grpc::Status(grpc::ClientContext*)> prepare_return;
  };

  Duplex(std::shared_ptr<const Connection> connection, Handlers handlers)
      : connection_(std::move(connection)),
        handlers_(std::move(handlers)),
        thread_([this](const std::stop_token& stop) { Run(stop); }) {}

  // Does nothing while there is no stream; the next greeting must make up for that.
  void Write(const Request& request) {
    const std::scoped_lock lock(write_mutex_);
    if (stream_ != nullptr) stream_->Write(request);
  }

  // Writes a request that makes the server end the stream, and gives it a moment to do so. No other
  // stream is opened.
  void WriteLast(const Request& request) {
    std::unique_lock lock(write_mutex_);
    is_last_ = true;
    if (stream_ != nullptr) stream_->Write(request);
    ended_.wait_for(lock, std::chrono::seconds(2), [&] { return stream_ == nullptr; });
  }

  std::uint64_t bytes_received() const { return bytes_received_; }

  bool connected() const { return connected_; }

 private:
  void Run(const std::stop_token& stop) {
    Retry retry(*connection_);
    try {
      for (bool is_first = true; !stop.stop_requested(); is_first = false) {
        const grpc::Status prepared = is_first ? grpc::Status::OK : PrepareReturn(stop);
        const grpc::Status status = prepared.ok() ? Converse(stop) : prepared;
        if (connected_.exchange(false)) retry.NoteSuccess();
        if (is_last_) return;
        retry.PauseOrThrow(status, stop);
      }
    } catch (const std::exception&) {
      handlers_.fail(std::current_exception());
    }
  }

  grpc::Status PrepareReturn(const std::stop_token& stop) {
    if (!handlers_.prepare_return) return grpc::Status::OK;
    const auto context = connection_->NewUnaryContext();
    const std::stop_callback cancel(stop, [&] { context->TryCancel(); });
    return handlers_.prepare_return(context.get());
  }

  grpc::Status Converse(const std::stop_token& stop) {
    const auto context = connection_->NewContext();
    const std::stop_callback cancel(stop, [&] { context->TryCancel(); });
    const std::unique_ptr<Stream> stream = handlers_.open(context.get());
    {
      const std::scoped_lock lock(write_mutex_);
      stream->Write(handlers_.greeting());
      stream_ = stream.get();
    }
    std::exception_ptr failure;
    try {
      for (Response response; stream->Read(&response);) {
        connected_ = true;
        bytes_received_ += response.ByteSizeLong();
        handlers_.receive(response);
      }
    } catch (const std::exception&) {
      failure = std::current_exception();
      context->TryCancel();
    }
    const std::scoped_lock lock(write_mutex_);
    stream_ = nullptr;
    ended_.notify_all();
    const grpc::Status status = stream->Finish();
    if (failure) std::rethrow_exception(failure);
    return EndOfEndlessStream(status);
  }

  const std::shared_ptr<const Connection> connection_;
  const Handlers handlers_;
  std::mutex write_mutex_;
  Stream* stream_ = nullptr;
  std::condition_variable ended_;
  std::atomic<bool> is_last_ = false;
  std::atomic<std::uint64_t> bytes_received_ = 0;
  std::atomic<bool> connected_ = false;
  std::jthread thread_;  // Last, so that it stops first.
};

}  // namespace karst
