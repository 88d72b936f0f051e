#pragma once

#include "server/access/session.h"
#include "server/game/horizon.h"

namespace karst::inline calls {

class FollowLogCall final : public PooledSession<v1::FollowLogRequest, v1::LogPage> {
 public:
  FollowLogCall(const Call<Response>& call, World& world, const Editor& editor, Horizon horizon)
      : PooledSession(call), world_(world), editor_(editor), horizon_(std::move(horizon)) {}

  void OnRequest(v1::FollowLogRequest request) override {
    next_.set_after_seq(request.after_seq());
    wake_ = Register(Task::kStore, [this] { SendPage(); });
    subscription_ = world_.Listen(wake_);
    wake_();
  }

  void OnSent() override { wake_(); }

 private:
  void SendPage() {
    if (peer_->backlog() > 0) return;
    if (world_.snapshot().revision() <= next_.after_seq()) return;
    // A caller who leaves many pages unread gets small ones.
    next_.set_page_size(
        MemoryHold(caller_.account).TryToHold(kMaxPageBytes, MemoryHold::For::kSpeed) ? 0 : 10);
    v1::LogPage page = horizon_.ListLog(editor_, next_);
    if (page.entries().empty()) return;
    next_.set_after_seq(page.entries().rbegin()->seq());
    peer_->Send(std::move(page));
  }

  World& world_;
  const Editor& editor_;
  const Horizon horizon_;
  Wake wake_;
  std::shared_ptr<void> subscription_;
  v1::ListLogRequest next_;
};

}  // namespace karst::inline calls
