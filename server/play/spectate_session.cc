#include "server/play/spectate_session.h"

#include "karst/motion/rules.h"
#include "server/brush/geometry_messages.h"
#include "server/play/interest.h"

namespace karst::inline play {
namespace {

v1::Roster RosterOf(const Scene& scene) {
  constexpr int kMostNames = 256;
  v1::Roster roster;
  roster.set_count(scene.players().size());
  for (const PlayerState& player : scene.players()) {
    if (roster.players_size() == kMostNames) break;
    v1::PlayerState& entry = *roster.add_players();
    entry.set_id(player.id);
    entry.set_name(player.name);
  }
  return roster;
}

// The tick thread only hands over its newest scene, and a worker makes the message.
class SpectateSession final : public PooledSession<v1::SpectateRequest, v1::SpectateResponse>,
                              public Ticker::Participant {
 public:
  SpectateSession(const Call<Response>& call, const WorldDefinition& world, Ticker& ticker,
                  EyeRule allowed)
      : PooledSession(call), world_(world), ticker_(ticker), allowed_(std::move(allowed)) {}

  void OnRequest(v1::SpectateRequest request) override {
    std::optional<Metres> eye;
    if (request.has_eye()) eye = CheckedPoint(request.eye(), world_.cell_size, "eye");
    const std::scoped_lock lock(mutex_);
    eye_ = eye;
    if (wake_) return;
    wake_ = Register(Task::kState, [this] { Report(); });
    ticker_.Add(std::static_pointer_cast<SpectateSession>(shared_from_this()));
  }

  bool BeforeTick(Simulation&) override { return !peer_->closed(); }

  void AfterTick(const Simulation&, const std::shared_ptr<const Scene>& scene) override {
    if (!scene) return;
    const std::scoped_lock lock(mutex_);
    if (!eye_ && scene->tick() < next_roster_tick_) return;
    scene_ = scene;
    wake_();
  }

  void OnHalt() override { peer_->Close(Ticker::Halted()); }

 private:
  void Report() {
    std::unique_lock lock(mutex_);
    const std::shared_ptr<const Scene> scene = std::exchange(scene_, nullptr);
    const std::optional<Metres> eye = eye_;
    lock.unlock();
    if (!scene || peer_->backlog() > 1) return;
    v1::SpectateResponse response;
    if (!roster_) *response.mutable_rules() = ToProto(world_.physics);
    if (eye) *response.mutable_state() = interest_.CompactStateAround(allowed_(*eye), *scene);
    if (scene->tick() >= next_roster_tick_) {
      next_roster_tick_ = scene->tick() + rules::kTickRate;
      v1::Roster roster = RosterOf(*scene);
      const std::string bytes = roster.SerializeAsString();
      if (std::exchange(roster_, bytes) != bytes) *response.mutable_roster() = std::move(roster);
    }
    if (response.has_state() || response.has_roster()) peer_->Send(std::move(response));
  }

  const WorldDefinition& world_;
  Ticker& ticker_;
  const EyeRule allowed_;
  std::atomic<std::uint64_t> next_roster_tick_ = 0;

  std::mutex mutex_;
  Wake wake_;
  std::optional<Metres> eye_;
  std::shared_ptr<const Scene> scene_;

  // Report's own.
  Interest interest_;
  std::optional<std::string> roster_;  // The last that was sent.
};

}  // namespace

std::shared_ptr<Session<v1::SpectateRequest>> OpenSpectate(const Call<v1::SpectateResponse>& call,
                                                           const WorldDefinition& world,
                                                           Ticker& ticker, EyeRule allowed) {
  return std::make_shared<SpectateSession>(call, world, ticker, std::move(allowed));
}

}  // namespace karst::inline play
