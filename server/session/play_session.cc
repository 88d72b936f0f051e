#include <spdlog/spdlog.h>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/session/calls.h"
#include "server/session/input_queue.h"
#include "server/session/interest.h"
#include "server/session/owned_bodies.h"
#include "server/session/play_messages.h"
#include "server/session/pooled_session.h"

namespace karst {
namespace {

constexpr int kTicksPerState = 3;
// Of commands not yet carried out, and of results not yet read.
constexpr std::size_t kMaxQueuedCommands = 512;
constexpr int kCommandsPerTick = 4;

// Requests wait in a small inbox, from which the tick thread takes them.
class PlaySession final : public PooledSession<v1::PlayRequest, v1::PlayResponse>,
                          public Ticker::Participant {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::PlayRequest request) override {
    if (request.has_join() == has_joined_) {
      throw std::invalid_argument("the first request must be a join, and no other may be");
    }
    const std::scoped_lock lock(inbox_mutex_);
    switch (request.request_case()) {
      case v1::PlayRequest::kJoin:
        return Join(request.join());
      case v1::PlayRequest::kInput:
        if (!may_fly_) request.mutable_input()->set_fly(false);
        return inputs_.Push(request.input().seq(), CheckedIntent(request.input()),
                            request.input().predicted());
      case v1::PlayRequest::kTeleport:
        teleport_ = CheckedPoint(request.teleport(), backend_.cell_size(), "teleport");
        if (!may_teleport_) teleport_.reset();
        return;
      case v1::PlayRequest::kBody:
        request.mutable_body()->DiscardUnknownFields();
        commands_.push_back(request.body());
        return CheckCount(commands_.size() + peer_->backlog(), kMaxQueuedCommands,
                          "unanswered body commands");
      case v1::PlayRequest::REQUEST_NOT_SET:
        throw std::invalid_argument("the request is empty, or of a kind that this server lacks");
    }
  }

  bool BeforeTick(Simulation& simulation) override {
    if (peer_->closed()) {
      simulation.Remove(id_);
      bodies_.RemoveAll(simulation);
      return false;
    }
    if (id_ == 0) Enter(simulation);
    const std::scoped_lock lock(inbox_mutex_);
    simulation.SetSteps(id_, inputs_.Plan());
    if (teleport_ && teleport_rate_.Allow())
      simulation.Teleport(id_, *std::exchange(teleport_, {}));
    for (int i = 0; i < kCommandsPerTick && !commands_.empty(); ++i, commands_.pop_front()) {
      v1::PlayResponse response;
      *response.mutable_body() = bodies_.Run(commands_.front(), id_, simulation);
      peer_->Send(std::move(response));
    }
    return true;
  }

  void AfterTick(const Simulation& simulation) override {
    std::unique_lock lock(inbox_mutex_);
    inputs_.Settle(simulation.player(id_));
    const std::uint64_t last_input = inputs_.last_applied();
    lock.unlock();
    // Clients take turns, so that every tick has the same share of the sending.
    if ((simulation.tick() + id_) % kTicksPerState != 0 || peer_->backlog() > 1) return;
    v1::PlayResponse response;
    *response.mutable_state() = interest_.StateFor(id_, simulation);
    response.mutable_state()->set_last_input(last_input);
    if (!may_teleport_) caller_.account->set_last_place(simulation.player(id_).feet);
    backend_.state_bytes_sent += response.ByteSizeLong();
    peer_->Send(std::move(response));
  }

  void OnHalt() override {
    peer_->Close({StatusCode::kUnavailable, "it has lost the store, and so the simulation"});
  }

 private:
  void Join(const v1::Join& join) {
    CheckName(join.name(), "join.name");
    if (join.has_position()) {
      start_ = CheckedPoint(join.position(), backend_.cell_size(), "join.position");
    }
    // To join at a chosen place is to teleport.
    if (start_ && !may_teleport_) start_ = caller_.account->last_place();
    player_share_ = caller_.account->TakePlayer();
    name_ = caller_.NameOr(join.name());
    has_joined_ = true;
    // Finding the ground can be too slow for a transport's thread, and for a tick.
    Register(backend_.query_workers, [this] {
      if (!start_) start_ = backend_.spawn.At(backend_.world.snapshot());
      if (!start_) throw Refusal(StatusCode::kFailedPrecondition, kNowhereToStand);
      backend_.ticker.Add(std::static_pointer_cast<PlaySession>(shared_from_this()));
    })();
  }

  void Enter(Simulation& simulation) {
    id_ = simulation.AddPlayer(name_, *start_, caller_.client);
    spdlog::info("player {} joins: {}", id_, name_);
    v1::PlayResponse response;
    response.mutable_joined()->set_id(id_);
    *response.mutable_joined()->mutable_rules() = ToProto(backend_.world.definition().physics);
    response.mutable_joined()->mutable_rules()->set_no_flying(!may_fly_);
    response.mutable_joined()->mutable_rules()->set_no_teleports(!may_teleport_);
    peer_->Send(std::move(response));
  }

  const bool may_fly_ = caller_.role >= backend_.access.fly_role;
  const bool may_teleport_ = caller_.role >= backend_.access.teleport_role;
  std::shared_ptr<void> player_share_;

  // Set before the tick thread hears of this session.
  bool has_joined_ = false;
  std::string name_;
  std::optional<Metres> start_;

  std::mutex inbox_mutex_;
  InputQueue inputs_;
  std::optional<Metres> teleport_;
  std::deque<v1::BodyCommand> commands_;

  // The tick thread's own.
  EntityId id_ = 0;
  OwnedBodies bodies_{backend_, caller_};
  Interest interest_;
  RateLimit teleport_rate_{4, 1};  // Each can call for new colliders, at everybody's expense.
};

}  // namespace

SessionPtr<v1::PlayRequest> OpenPlay(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::PlayResponse> peer) {
  backend.cluster.CheckSimulates();
  return std::make_shared<PlaySession>(backend, caller, std::move(peer));
}

}  // namespace karst
