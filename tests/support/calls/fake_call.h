#pragma once

#include <deque>

#include "server/calls/exchange.h"
#include "server/host/hosted_world.h"
#include "tests/support/calls/shown.h"
#include "tests/support/process.h"

namespace karst::test {

// One call, made as a transport would make it. Its answers stay unwritten until they are taken.
class FakeCall {
 public:
  FakeCall(HostedWorld& hosted, const Credentials& credentials, std::string_view path,
           const google::protobuf::Message& request) {
    RunFor(*wire_, [&] {
      exchange_ =
          std::ranges::find(Methods(), path, &Method::path)->open(hosted, credentials, wire_);
    });
    Send(request);
  }
  ~FakeCall() { HangUp(); }

  void Send(const google::protobuf::Message& request) const {
    std::unique_lock lock(wire_->mutex);
    wire_->changed.wait(lock, [&] { return wire_->status || std::exchange(wire_->reads, false); });
    if (wire_->status) return;
    lock.unlock();
    exchange_->OnMessage(request.SerializeAsString(), false);
  }

  void HangUp() {
    wire_->Close({reason::kCallEnded});
    exchange_.reset();
  }

  bool has_ended() const { return wire_->closed(); }
  std::size_t backlog() const { return wire_->backlog(); }

  // Waits for the end.
  Status status() const {
    std::unique_lock lock(wire_->mutex);
    wire_->changed.wait(lock, [&] { return wire_->status.has_value(); });
    return *wire_->status;
  }

  // Waits for the next answer. Throws the status if the call ends instead.
  template <typename Response>
  Response Take() const {
    std::unique_lock lock(wire_->mutex);
    wire_->changed.wait(lock, [&] { return wire_->status || !wire_->unwritten.empty(); });
    if (wire_->unwritten.empty()) throw Refusal(*wire_->status, wire_->status->message);
    Response response;
    response.ParseFromString(wire_->unwritten.front().bytes);
    wire_->unwritten.pop_front();
    lock.unlock();
    if (!has_ended()) exchange_->OnSent();
    return response;
  }

  // The one answer, once the call has ended.
  template <typename Response>
  Response Finish() const {
    status();
    return Take<Response>();
  }

 private:
  struct End final : Wire {
    void Read() override {
      const std::scoped_lock lock(mutex);
      reads = true;
      changed.notify_all();
    }
    void Keep(std::shared_ptr<void> kept) override { place = std::move(kept); }
    void Send(Outgoing message) override {
      const std::scoped_lock lock(mutex);
      if (!status) unwritten.push_back(std::move(message));
      changed.notify_all();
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
      changed.notify_all();
    }
    bool closed() const override {
      const std::scoped_lock lock(mutex);
      return status.has_value();
    }

    mutable std::mutex mutex;
    std::condition_variable changed;
    bool reads = true;
    std::deque<Outgoing> unwritten;
    std::optional<Status> status;
    std::shared_ptr<void> place;
  };

  const std::shared_ptr<End> wire_ = std::make_shared<End>();
  std::shared_ptr<Exchange> exchange_;
};

// Applies a watcher's swaps until it is settled at `revision`, and calls `check` after each.
inline void Settle(
    const FakeCall& watch, Shown& shown, Revision revision,
    const std::function<void()>& check = [] {}) {
  for (Swap swap;;) {
    const auto response = watch.Take<v1::WatchResponse>();
    v1::WatchRequest ack;
    ack.set_ack(response.seq());
    watch.Send(ack);
    for (const v1::Chunk& c : response.add())
      swap.add.push_back({c.key(), c.hash(), DecodeMesh(c)});
    swap.remove.insert(swap.remove.end(), response.remove().begin(), response.remove().end());
    if (!response.commit()) continue;
    shown.Apply(std::exchange(swap, {}));
    check();
    if (response.settled() && response.revision() == revision) return;
  }
}

}  // namespace karst::test
