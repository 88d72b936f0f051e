#include "server/session/calls.h"
#include "server/session/pooled_session.h"

namespace karst {
namespace {

// One request to the editor, which may wait for the store.
template <typename Request, typename Response>
class StoreCall final : public PooledSession<Request, Response> {
 public:
  using Method = std::function<Response(Editor&, const Caller&, const Request&)>;

  StoreCall(Backend& backend, const Caller& caller, PeerPtr<Response> peer, Method method)
      : PooledSession<Request, Response>(backend, caller, std::move(peer)),
        method_(std::move(method)) {}

  void OnRequest(Request request) override {
    request_ = std::move(request);
    this->Register(this->backend_.store_workers, [this] {
      this->Answer(method_(this->backend_.editor, this->caller_, request_));
    })();
  }

 private:
  const Method method_;
  Request request_;
};

class LogFollower final : public PooledSession<v1::FollowLogRequest, v1::LogPage> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::FollowLogRequest request) override {
    next_.set_after_seq(request.after_seq());
    wake_ = Register(backend_.store_workers, [this] { SendPage(); });
    subscription_ = backend_.world.Listen(wake_);
    wake_();
  }

  void OnSent() override { wake_(); }

 private:
  void SendPage() {
    if (peer_->backlog() > 0) return;
    if (backend_.world.snapshot().revision() <= next_.after_seq()) return;
    // A caller who leaves many pages unread gets small ones.
    next_.set_page_size(MemoryHold(caller_.account).Offer(kMaxPageBytes) ? 0 : 10);
    v1::LogPage page = backend_.editor.List(next_);
    if (page.entries().empty()) return;
    next_.set_after_seq(page.entries().rbegin()->seq());
    peer_->Send(std::move(page));
  }

  std::function<void()> wake_;
  std::shared_ptr<void> subscription_;
  v1::ListLogRequest next_;
};

}  // namespace

SessionPtr<v1::SubmitRequest> OpenSubmit(Backend& backend, const Caller& caller,
                                         PeerPtr<v1::Receipt> peer) {
  return std::make_shared<StoreCall<v1::SubmitRequest, v1::Receipt>>(
      backend, caller, std::move(peer), &Editor::Submit);
}

SessionPtr<v1::UndoRequest> OpenUndo(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Receipt> peer) {
  return std::make_shared<StoreCall<v1::UndoRequest, v1::Receipt>>(backend, caller, std::move(peer),
                                                                   &Editor::Undo);
}

SessionPtr<v1::UndoRequest> OpenRedo(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Receipt> peer) {
  return std::make_shared<StoreCall<v1::UndoRequest, v1::Receipt>>(backend, caller, std::move(peer),
                                                                   &Editor::Redo);
}

SessionPtr<v1::RevertRequest> OpenRevert(Backend& backend, const Caller& caller,
                                         PeerPtr<v1::Receipt> peer) {
  return std::make_shared<StoreCall<v1::RevertRequest, v1::Receipt>>(
      backend, caller, std::move(peer), &Editor::Revert);
}

SessionPtr<v1::ListLogRequest> OpenListLog(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::LogPage> peer) {
  return std::make_shared<StoreCall<v1::ListLogRequest, v1::LogPage>>(
      backend, caller, std::move(peer),
      [](Editor& editor, const Caller&, const v1::ListLogRequest& request) {
        return editor.List(request);
      });
}

SessionPtr<v1::FollowLogRequest> OpenFollowLog(Backend& backend, const Caller& caller,
                                               PeerPtr<v1::LogPage> peer) {
  return std::make_shared<LogFollower>(backend, caller, std::move(peer));
}

}  // namespace karst
