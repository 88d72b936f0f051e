// Two-way streams by the thousand. The SDK gives each a thread, and waking those would cost a crowd
// of bots more than the server spends on them.
#pragma once

#include <condition_variable>
#include <deque>
#include <thread>

#include "client/sdk/calls/retry.h"

namespace karst::cli {

// The one thread on which all streams receive. It must outlive them.
class Switchboard {
 public:
  using Event = std::function<void(bool ok)>;

  Switchboard()
      : thread_([this] {
          void* tag = nullptr;
          for (bool ok = false; queue_.Next(&tag, &ok);) (*static_cast<Event*>(tag))(ok);
        }) {}
  ~Switchboard() { queue_.Shutdown(); }

  grpc::CompletionQueue& queue() { return queue_; }

 private:
  grpc::CompletionQueue queue_;
  std::jthread thread_;
};

// As the SDK's Duplex, but it has a thread only while it waits to reconnect, and writing never
// blocks.
template <typename Request, typename Response>
class SharedDuplex {
 public:
  using Stream = grpc::ClientAsyncReaderWriter<Request, Response>;

  // None may call this stream.
  struct Handlers {
    std::function<std::unique_ptr<Stream>(grpc::ClientContext*)> prepare;
    std::function<Request()> greeting;
    std::function<std::optional<Request>(const Response&)> receive;  // Returns any answer.
  };

  SharedDuplex(const Connection& connection, Handlers handlers)
      : connection_(connection), handlers_(std::move(handlers)) {
    const std::scoped_lock lock(mutex_);
    Open();
  }

  ~SharedDuplex() {
    std::unique_lock lock(mutex_);
    is_closing_ = true;
    context_->TryCancel();
    idle_.wait(lock, [&] { return pending_ == 0; });
  }

  // Throws ClientError once it has failed for good.
  void Check() {
    const std::scoped_lock lock(mutex_);
    if (error_) std::rethrow_exception(error_);
  }

  // Does nothing while there is no stream.
  void Write(Request request) {
    const std::scoped_lock lock(mutex_);
    Queue(std::move(request));
  }

  std::uint64_t bytes_received() const { return bytes_received_; }

 private:
  // Each operation under way has an event, which is handled under the lock.
  Switchboard::Event On(void (SharedDuplex::*handle)(bool)) {
    return [this, handle](bool ok) {
      const std::scoped_lock lock(mutex_);
      (this->*handle)(ok);
      if (--pending_ > 0) return;
      idle_.notify_all();
      if (!is_closing_)
        retrier_ = std::jthread([this](const std::stop_token& stop) { Reopen(stop); });
    };
  }

  void* Await(Switchboard::Event& event) {
    ++pending_;
    return &event;
  }

  void Open() {
    stream_.reset();
    context_ = connection_.NewContext();
    stream_ = handlers_.prepare(context_.get());
    // Starting counts as a write, so that the greeting waits for it.
    outbox_ = {Request(), handlers_.greeting()};
    is_open_ = true;
    stream_->StartCall(Await(written_));
    stream_->Read(&response_, Await(read_));
  }

  void Reopen(const std::stop_token& stop) {
    std::unique_lock lock(mutex_, std::defer_lock);
    try {
      retry_.PauseOrThrow(EndOfEndlessStream(status_), stop);
      lock.lock();
      if (!is_closing_) Open();
    } catch (const std::exception&) {
      if (!lock) lock.lock();
      error_ = std::current_exception();
    }
  }

  void Queue(Request request) {
    // A real client would block instead, and fall behind.
    constexpr std::size_t kMaxQueued = 256;
    if (!is_open_ || outbox_.size() == kMaxQueued) return;
    outbox_.push_back(std::move(request));
    if (outbox_.size() == 1) stream_->Write(outbox_.front(), Await(written_));
  }

  void OnWritten(bool ok) {
    outbox_.pop_front();
    is_open_ = is_open_ && ok;
    if (is_open_ && !outbox_.empty()) stream_->Write(outbox_.front(), Await(written_));
  }

  void OnRead(bool ok) {
    if (!ok) {
      is_open_ = false;
      return stream_->Finish(&status_, Await(finished_));
    }
    retry_.NoteSuccess();
    bytes_received_ += response_.ByteSizeLong();
    if (std::optional<Request> answer = handlers_.receive(response_)) Queue(*std::move(answer));
    stream_->Read(&response_, Await(read_));
  }

  void OnFinished(bool) {}

  const Connection& connection_;
  const Handlers handlers_;
  Switchboard::Event written_ = On(&SharedDuplex::OnWritten);
  Switchboard::Event read_ = On(&SharedDuplex::OnRead);
  Switchboard::Event finished_ = On(&SharedDuplex::OnFinished);
  std::atomic<std::uint64_t> bytes_received_ = 0;

  std::mutex mutex_;
  std::condition_variable idle_;
  Retry retry_{connection_};
  std::unique_ptr<grpc::ClientContext> context_;
  std::unique_ptr<Stream> stream_;
  std::deque<Request> outbox_;  // The first is under way.
  Response response_;
  grpc::Status status_;
  int pending_ = 0;
  bool is_open_ = false;
  bool is_closing_ = false;
  std::exception_ptr error_;
  std::jthread retrier_;  // Last, so that it stops first.
};

}  // namespace karst::cli
