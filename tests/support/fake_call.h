#pragma once

#include <deque>
#include <mutex>

#include "server/session/backend.h"
#include "server/session/exchange.h"
#include "tests/support/process.h"

namespace karst::test {

// One call, made as a transport would make it. Its answers stay unwritten until they are taken.
class FakeCall {
 public:
  FakeCall(Backend& backend, const Credentials& credentials, std::string_view path,
           const google::protobuf::Message& request) {
    RunFor(*wire_, [&] {
      exchange_ =
          std::ranges::find(Methods(), path, &Method::path)->open(backend, credentials, wire_);
      exchange_->OnMessage(request.SerializeAsString(), false);
    });
  }
  ~FakeCall() { HangUp(); }

  void HangUp() {
    wire_->Close({StatusCode::kCancelled});
    exchange_.reset();
  }

  bool has_ended() const { return wire_->closed(); }

  // Waits for the end. Gives the last answer, or throws the status.
  template <typename Response>
  Response Finish() {
    std::unique_lock lock(wire_->mutex);
    wire_->ended.wait(lock, [&] { return wire_->status.has_value(); });
    if (!wire_->status->ok()) throw Refusal(wire_->status->code, wire_->status->message);
    Response response;
    response.ParseFromString(std::exchange(wire_->unwritten, {}).back().bytes);
    return response;
  }

 private:
  struct End final : Wire {
    void Read() override {}
    void Keep(std::shared_ptr<void> kept) override { place = std::move(kept); }
    void Send(Outgoing message) override {
      const std::scoped_lock lock(mutex);
      if (!status) unwritten.push_back(std::move(message));
    }
    std::size_t backlog() const override {
      const std::scoped_lock lock(mutex);
      return unwritten.size();
    }
    void Close(const Status& given) override {
      const std::scoped_lock lock(mutex);
      if (!status) status = given;
      if (!given.ok()) unwritten.clear();
      place.reset();
      ended.notify_all();
    }
    bool closed() const override {
      const std::scoped_lock lock(mutex);
      return status.has_value();
    }

    mutable std::mutex mutex;
    std::condition_variable ended;
    std::deque<Outgoing> unwritten;
    std::optional<Status> status;
    std::shared_ptr<void> place;
  };

  const std::shared_ptr<End> wire_ = std::make_shared<End>();
  std::shared_ptr<Exchange> exchange_;
};

}  // namespace karst::test
