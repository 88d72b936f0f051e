#include "server/session/exchange.h"

#include "server/access/call_meter.h"
#include "server/session/backend.h"
#include "server/session/calls.h"
#include "server/session/request_bytes.h"

namespace karst {
namespace {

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

std::shared_ptr<CallMeter> MeterFor(const Caller& caller, Form form,
                                    const std::weak_ptr<Wire>& wire) {
  const auto has_ended = [wire] {
    const auto alive = wire.lock();
    return !alive || alive->closed();
  };
  const auto end = [wire](const Status& status) {
    if (const auto alive = wire.lock()) alive->Close(status);
  };
  return std::make_shared<CallMeter>(caller.account,
                                     CallMeter::Call{form != Form::kSingle, has_ended, end});
}

template <typename Request>
class TypedExchange final : public Exchange,
                            public std::enable_shared_from_this<TypedExchange<Request>> {
 public:
  TypedExchange(Backend& backend, Caller caller, Form form, std::shared_ptr<Wire> wire,
                SessionPtr<Request> session)
      : backend_(backend),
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
    RunFor(*wire_, [&] {
      if (!is_compressed && bytes_.size() <= kSmall && pace_.Allow()) return Deliver();
      memory_.Require(bytes_.size(), "the request");
      backend_.query_workers.Post(caller_, [weak = this->weak_from_this()] {
        if (const auto self = weak.lock()) self->Deliver();
      });
    });
  }

  void OnEnd() override {
    wire_->Close(form_ == Form::kTwoWay ? Status()
                                        : Status{StatusCode::kInvalidArgument, "no request came"});
  }

  void OnSent() override { session_->OnSent(); }

 private:
  void Deliver() {
    const std::string bytes = is_compressed_ ? Inflate(std::exchange(bytes_, {}), backend_.limits)
                                             : std::exchange(bytes_, {});
    memory_.Require(SizeOnceParsed(*Request::descriptor(), bytes, backend_.limits), "the request");
    Request request;
    if (!request.ParseFromString(bytes))
      throw std::invalid_argument("the request is not a " + Request::descriptor()->full_name());
    session_->OnRequest(std::move(request));
    if (form_ != Form::kTwoWay) return;
    memory_.Note(0);
    wire_->Read();
  }

  Backend& backend_;
  const Caller caller_;
  const Form form_;
  const std::shared_ptr<Wire> wire_;
  const SessionPtr<Request> session_;
  std::string bytes_;
  bool is_compressed_ = false;
  MemoryHold memory_{caller_.account};
  RateLimit pace_{300, 600};
};

template <typename Request, typename Response>
Method MakeMethod(const char* path, Role role, Form form,
                  SessionPtr<Request> (*open)(Backend&, const Caller&, PeerPtr<Response>)) {
  return {path, form == Form::kStream,
          [=](Backend& backend, const Credentials& credentials, const std::shared_ptr<Wire>& wire) {
            const auto evict = [weak = std::weak_ptr(wire)](const Refusal& reason) {
              if (const auto alive = weak.lock()) alive->Close({reason.code(), reason.what()});
            };
            const CallKind kind = form == Form::kSingle ? CallKind::kSingle : CallKind::kStream;
            auto [caller, place] = backend.gate.Admit(credentials, role, kind, evict);
            caller.meter = MeterFor(caller, form, wire);
            wire->Keep(place);
            return std::make_shared<TypedExchange<Request>>(
                backend, caller, form, wire,
                open(backend, caller, std::make_shared<WirePeer<Response>>(wire, caller.account)));
          }};
}

}  // namespace

const std::vector<Method>& Methods() {
  static const std::vector<Method> methods = {
      MakeMethod("/karst.v1.Terrain/GetInfo", Role::kViewer, Form::kSingle, OpenGetInfo),
      MakeMethod("/karst.v1.Terrain/GetChunks", Role::kViewer, Form::kStream, OpenGetChunks),
      MakeMethod("/karst.v1.Terrain/Raycast", Role::kViewer, Form::kSingle, OpenRaycast),
      MakeMethod("/karst.v1.Terrain/Copy", Role::kBuilder, Form::kSingle, OpenCopy),
      MakeMethod("/karst.v1.Terrain/ListObjects", Role::kViewer, Form::kSingle, OpenListObjects),
      MakeMethod("/karst.v1.Terrain/FindPath", Role::kPlayer, Form::kSingle, OpenFindPath),
      MakeMethod("/karst.v1.Terrain/Watch", Role::kViewer, Form::kTwoWay, OpenWatch),
      MakeMethod("/karst.v1.Edits/Submit", Role::kBuilder, Form::kSingle, OpenSubmit),
      MakeMethod("/karst.v1.Edits/Undo", Role::kBuilder, Form::kSingle, OpenUndo),
      MakeMethod("/karst.v1.Edits/Redo", Role::kBuilder, Form::kSingle, OpenRedo),
      MakeMethod("/karst.v1.Edits/Revert", Role::kBuilder, Form::kSingle, OpenRevert),
      MakeMethod("/karst.v1.Edits/ListLog", Role::kViewer, Form::kSingle, OpenListLog),
      MakeMethod("/karst.v1.Edits/FollowLog", Role::kViewer, Form::kStream, OpenFollowLog),
      MakeMethod("/karst.v1.Simulation/Play", Role::kPlayer, Form::kTwoWay, OpenPlay),
      MakeMethod("/karst.v1.Simulation/Raycast", Role::kViewer, Form::kSingle, OpenSceneRaycast),
  };
  return methods;
}

}  // namespace karst
