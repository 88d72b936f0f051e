#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "server/session/session.h"
#include "tests/support/process.h"

namespace karst::test {

// The far end of a session, with no transport in between.
template <typename Response>
class FakePeer final : public Peer<Response> {
 public:
  void Send(Response response) override {
    const std::scoped_lock lock(mutex_);
    if (!status_) unread_.push_back(std::move(response));
  }
  std::size_t backlog() const override {
    const std::scoped_lock lock(mutex_);
    return unread_.size();
  }
  void Close(const Status& status) override {
    const std::scoped_lock lock(mutex_);
    if (!status_) status_ = status;
  }
  bool closed() const override { return status().has_value(); }

  std::optional<Status> status() const {
    const std::scoped_lock lock(mutex_);
    return status_;
  }

  // Waits for the next response. Throws if the session ends instead.
  Response Take() {
    Eventually([&] { return backlog() > 0 || closed(); });
    const std::scoped_lock lock(mutex_);
    if (unread_.empty()) throw std::runtime_error(status_ ? status_->message : "no response");
    Response response = std::move(unread_.front());
    unread_.pop_front();
    return response;
  }

 private:
  mutable std::mutex mutex_;
  std::deque<Response> unread_;
  std::optional<Status> status_;
};

}  // namespace karst::test
