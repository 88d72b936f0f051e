#include "server/web/web_wire.h"

#include <utility>

#include "server/web/frames.h"

namespace karst::web {

void WebWire::Read() {
  const std::scoped_lock lock(mutex_);
  if (status_) return;
  wants_request_ = true;
  wake_();
}

void WebWire::Keep(std::shared_ptr<void> place) {
  const std::scoped_lock lock(mutex_);
  if (!status_) place_ = std::move(place);
}

void WebWire::Send(Outgoing message) {
  Message frame{ResponseFrame(message.bytes), false, std::move(message.charge)};
  const std::scoped_lock lock(mutex_);
  if (status_) return;
  outbox_.push_back(std::move(frame));
  wake_();
}

std::size_t WebWire::backlog() const {
  const std::scoped_lock lock(mutex_);
  return outbox_.size() + (is_writing_ ? 1 : 0);
}

void WebWire::Close(const Status& status) {
  const std::scoped_lock lock(mutex_);
  if (status_) return;
  status_ = status;
  closed_ = true;
  if (!status.ok()) outbox_.clear();
  wake_();
}

bool WebWire::has_failed() const {
  const std::scoped_lock lock(mutex_);
  return status_ && !status_->ok();
}

bool WebWire::TakeRead() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(wants_request_, false) && !status_;
}

std::optional<WebWire::Message> WebWire::BeginWrite() {
  // The place goes first, so that a client who has its answer can make the next call at once.
  std::shared_ptr<void> place;
  const std::scoped_lock lock(mutex_);
  if (outbox_.empty()) {
    if (!status_) return std::nullopt;
    place = std::move(place_);
    return Message{TrailersFrame(*status_), true};
  }
  is_writing_ = true;
  Message message = std::move(outbox_.front());
  outbox_.pop_front();
  return message;
}

bool WebWire::EndWrite() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(is_writing_, false);
}

void WebWire::Detach() {
  std::shared_ptr<void> place;
  const std::scoped_lock lock(mutex_);
  if (!status_) status_ = {reason::kCallEnded};
  closed_ = true;
  outbox_.clear();
  place = std::move(place_);
}

}  // namespace karst::web
