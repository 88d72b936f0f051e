// What is the same for every call: it is admitted, its requests are charged and parsed, it waits
// for its `min_revision`, and its answers are charged until they are written.
#pragma once

#include "server/calls/exchange.h"
#include "server/calls/request_bytes.h"
#include "server/host/hosted_world.h"

namespace karst::inline calls {

enum class Form { kSingle, kStream, kTwoWay };

template <typename Response>
class WirePeer final : public Peer<Response> {
 public:
  WirePeer(std::shared_ptr<Wire> wire, std::shared_ptr<Account> account)
      : wire_(std::move(wire)), account_(std::move(account)) {}

  void Send(Response response) override {
    RunFor(*this, [&] {
      std::shared_ptr<void> charge = account_->HoldAnswer(response.ByteSizeLong());
      wire_->Send({response.SerializeAsString(), std::move(charge)});
    });
  }
  std::size_t backlog() const override { return wire_->backlog(); }
  void Close(const Status& status) override { wire_->Close(status); }
  bool closed() const override { return wire_->closed(); }

 private:
  const std::shared_ptr<Wire> wire_;
  const std::shared_ptr<Account> account_;
};

inline Caller Admit(HostedWorld& hosted, const Credentials& credentials, Role role, Form form,
                    const std::shared_ptr<Wire>& wire) {
  const auto has_ended = [weak = std::weak_ptr(wire)] {
    const auto alive = weak.lock();
    return !alive || alive->closed();
  };
  const auto end = [weak = std::weak_ptr(wire)](const Status& status) {
    if (const auto alive = weak.lock()) alive->Close(status);
  };
  const CallKind kind = form == Form::kSingle ? CallKind::kSingle : CallKind::kStream;
  auto [caller, place] = hosted.process.gate.Admit(credentials, role, kind, {&hosted, end});
  caller.meter = std::make_shared<CallMeter>(
      caller.account, CallMeter::Call{form != Form::kSingle, has_ended, end});
  wire->Keep(place);
  return caller;
}

template <typename Request>
class TypedExchange final : public Exchange,
                            public std::enable_shared_from_this<TypedExchange<Request>> {
 public:
  TypedExchange(HostedWorld& hosted, Caller caller, Form form, std::shared_ptr<Wire> wire,
                std::shared_ptr<Session<Request>> session)
      : hosted_(hosted),
        caller_(std::move(caller)),
        form_(form),
        wire_(std::move(wire)),
        session_(std::move(session)) {}

  // What is small, and comes at an honest rate, is dealt with at once. The rest waits for its
  // caller's turn, and nothing more is read meanwhile.
  void OnMessage(std::string bytes, bool is_compressed) override {
    constexpr std::size_t kSmall = 2048;
    bytes_ = std::move(bytes);
    is_compressed_ = is_compressed;
    lifetime_->Run([&] {
      RunFor(*wire_, [&] {
        if (!is_compressed && bytes_.size() <= kSmall && pace_.Allow()) return Parse();
        memory_.HoldOrThrow(bytes_.size(), "the request");
        Post(Task::kQuery, [this] { Parse(); });
      });
    });
  }

  void OnEnd() override {
    wire_->Close(form_ == Form::kTwoWay ? Status()
                                        : Status{reason::kBadRequest, "no request came"});
  }

  void OnSent() override { session_->OnSent(); }

 private:
  void Post(Task task, std::function<void()> work) {
    hosted_.calls.Post(task, caller_.client,
                       [weak = this->weak_from_this(), work = std::move(work)] {
                         if (const auto self = weak.lock()) self->caller_.meter->Run(work);
                       });
  }

  void Parse() {
    const Limits& limits = hosted_.process.options.limits;
    const std::string bytes =
        is_compressed_ ? Inflate(std::exchange(bytes_, {}), limits) : std::exchange(bytes_, {});
    memory_.HoldOrThrow(SizeOnceParsed(*Request::descriptor(), bytes, limits), "the request");
    if (!request_.ParseFromString(bytes))
      throw std::invalid_argument("the request is not a " + Request::descriptor()->full_name());
    if constexpr (requires { request_.min_revision(); }) {
      if (std::exchange(is_first_, false) &&
          request_.min_revision() > hosted_.world.snapshot().revision()) {
        return Post(Task::kStore, [this] {
          hosted_.editor.Reach(request_.min_revision());
          Deliver();
        });
      }
    }
    Deliver();
  }

  void Deliver() {
    session_->OnRequest(std::move(request_));
    if (form_ != Form::kTwoWay) return;
    memory_.HoldRegardless(0);
    wire_->Read();
  }

  HostedWorld& hosted_;
  const std::shared_ptr<Lifetime> lifetime_ = hosted_.calls.lifetime();  // It may outlive that.
  const Caller caller_;
  const Form form_;
  const std::shared_ptr<Wire> wire_;
  const std::shared_ptr<Session<Request>> session_;
  std::string bytes_;
  bool is_compressed_ = false;
  Request request_;
  bool is_first_ = true;
  MemoryHold memory_{caller_.account};
  RateLimit pace_{300, 600};
};

}  // namespace karst::inline calls
