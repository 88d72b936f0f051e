#pragma once

#include "server/access/session.h"
#include "server/edit/editor.h"
#include "server/game/arbiter.h"

namespace karst::inline calls {

// A submission, undo, redo or revert. No thread waits for the game's verdict.
template <typename Request>
class EditCall final : public PooledSession<Request, v1::Receipt> {
 public:
  struct Parts {
    const Rulebook& rulebook;
    Arbiter& arbiter;
    std::function<v1::Receipt(const Caller&, const Request&)> unjudged;
    std::function<Editor::Plan(const Caller&, const Request&)> plan;
  };

  EditCall(const Call<v1::Receipt>& call, Parts parts)
      : PooledSession<Request, v1::Receipt>(call), parts_(std::move(parts)) {}

  void OnRequest(Request request) override {
    request_ = std::move(request);
    this->Post(Task::kStore, [this] {
      bool is_judged = parts_.rulebook.RulesFor(this->caller_).approval;
      if constexpr (requires { request_.validate_only(); })
        is_judged = is_judged && !request_.validate_only();
      is_judged ? Propose() : this->Answer(parts_.unjudged(this->caller_, request_));
    });
  }

 private:
  void Propose() {
    if (++plans_ > Editor::kMostPlans) throw Editor::Overtaken();
    plan_ = {};
    plan_ = parts_.plan(this->caller_, request_);
    if (plan_.receipt) return this->Answer(*plan_.receipt);
    const Wake commit = this->Register(Task::kStore, [this] {
      const std::optional<v1::Receipt> receipt = plan_.commit();
      receipt ? this->Answer(*receipt) : Propose();
    });
    parts_.arbiter.Ask(std::move(plan_.proposal),
                       [commit, peer = this->peer_](const Status& status) {
                         status.ok() ? commit() : peer->Close(status);
                       });
  }

  const Parts parts_;
  Request request_;
  Editor::Plan plan_;
  int plans_ = 0;
};

}  // namespace karst::inline calls
