#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>

#include "server/calls/exchange.h"

namespace karst::web {

// What any thread may ask of one WebSocket call, kept until the socket's own thread comes for it.
// It may outlive the socket.
class WebWire final : public Wire {
 public:
  // `wake` must be quick, and must not call back.
  explicit WebWire(std::function<void()> wake) : wake_(std::move(wake)) {}

  void Read() override;
  void Keep(std::shared_ptr<void> place) override;
  void Send(Outgoing message) override;
  std::size_t backlog() const override;
  void Close(const Status& status) override;
  bool closed() const override { return closed_; }

  // The rest is for the socket.

  bool has_failed() const;

  // True once for each Read.
  bool TakeRead();

  struct Message {
    std::string bytes;
    bool is_last;
    std::shared_ptr<void> charge;
  };
  // It counts towards the backlog until EndWrite.
  std::optional<Message> BeginWrite();
  bool EndWrite();  // Whether there was such a write.

  // The socket is gone.
  void Detach();

 private:
  mutable std::mutex mutex_;
  std::function<void()> wake_;
  std::deque<Message> outbox_;
  std::optional<Status> status_;
  std::atomic<bool> closed_ = false;
  std::shared_ptr<void> place_;
  bool wants_request_ = false;
  bool is_writing_ = false;
};

}  // namespace karst::web
