#include "server/play/play_session.h"

#include <spdlog/spdlog.h>

#include "server/access/names.h"
#include "server/brush/geometry_messages.h"
#include "server/play/input_queue.h"
#include "server/play/interest.h"
#include "server/play/owned_bodies.h"
#include "server/play/play_messages.h"

namespace karst::inline play {
namespace {

// Of commands not yet carried out, and of results not yet read.
constexpr std::size_t kMaxQueuedCommands = 512;
constexpr int kCommandsPerTick = 4;
constexpr std::size_t kMaxInputsInARequest = 2 * rules::kTickRate;
constexpr std::size_t kLeastKeyBytes = 16;
constexpr std::size_t kMostKeyBytes = 64;
constexpr char kPlace[] = "place";  // A kind of live state: where the player of a name last was.

// Requests wait in a small inbox, from which the tick thread takes them. What that has to say waits
// in an outbox, from which a worker makes and sends the messages.
class PlaySession final : public PooledSession<v1::PlayRequest, v1::PlayResponse>,
                          public Ticker::Participant,
                          public Lobby::Guest {
 public:
  PlaySession(const Call<Response>& call, const PlayParts& parts)
      : PooledSession(call), parts_(parts) {}

  void OnRequest(v1::PlayRequest request) override {
    if (request.has_join() == has_joined_) {
      throw std::invalid_argument("the first request must be a join, and no other may be");
    }
    const std::scoped_lock lock(mutex_);
    switch (request.request_case()) {
      case v1::PlayRequest::kJoin:
        return Join(request.join());
      case v1::PlayRequest::kInput:
        return Push(request.input());
      case v1::PlayRequest::kInputs:
        CheckCount(request.inputs().inputs_size(), kMaxInputsInARequest, "inputs");
        for (const v1::Input& input : request.inputs().inputs()) Push(input);
        return;
      case v1::PlayRequest::kLeave:
        has_left_ = true;
        return peer_->Close({});
      case v1::PlayRequest::kTeleport:
        teleport_ = CheckedPoint(request.teleport(), world_.cell_size, "teleport");
        if (!may_teleport_) teleport_.reset();
        return;
      case v1::PlayRequest::kBody:
        request.mutable_body()->DiscardUnknownFields();
        commands_.push_back(request.body());
        return CheckCount(commands_.size() + outbox_.size() + peer_->backlog(), kMaxQueuedCommands,
                          "unanswered body commands");
      case v1::PlayRequest::kSay:
        CheckNote(request.say(), "say");
        if (!say_rate_.Allow() || notes_.size() >= kMaxQueuedCommands)
          throw LimitError("you have sent over 60 messages a second; send fewer");
        request.mutable_say()->DiscardUnknownFields();
        return notes_.push_back(request.say());
      case v1::PlayRequest::REQUEST_NOT_SET:
        throw std::invalid_argument("the request is empty, or of a kind that this server lacks");
    }
  }

  bool BeforeTick(Simulation& simulation) override {
    if (peer_->closed()) {
      Exit(simulation);
      return false;
    }
    if (id_ == 0) Enter(simulation);
    const std::scoped_lock lock(mutex_);
    std::vector<Intent> steps = inputs_.Plan();
    for (Intent& step : steps) step.fly = step.fly && MayFly();
    simulation.SetSteps(id_, std::move(steps));
    PassOnNotes(simulation);
    if (traits_.frozen()) teleport_.reset();
    if (teleport_ && teleport_rate_.Allow())
      simulation.Teleport(id_, *std::exchange(teleport_, {}));
    for (int i = 0; i < kCommandsPerTick && !commands_.empty(); ++i, commands_.pop_front()) {
      v1::PlayResponse response;
      *response.mutable_body() = bodies_->Run(commands_.front(), simulation);
      Mail({std::move(response)});
    }
    return true;
  }

  void AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>& scene) override {
    if (!bodies_) return;
    const std::scoped_lock lock(mutex_);
    inputs_.Settle(simulation.player(id_));
    if (scene) Mail({{}, scene, id_, inputs_.last_applied()});
  }

  void OnHalt() override { peer_->Close(Ticker::Halted()); }

  void Obey(const v1::PlayerChange& change, Simulation& simulation) override {
    const std::scoped_lock lock(mutex_);
    v1::PlayResponse response;
    if (change.has_traits()) {
      traits_ = change.traits();
      *response.mutable_rules() = AdoptTraits(simulation);
      Mail({response});
    }
    if (change.has_move_to()) {
      simulation.Teleport(id_, FromProto(change.move_to()));
      parts_.whereabouts.Move(name_, id_, FromProto(change.move_to()));
      moved_at_ = simulation.tick();
    }
    if (change.has_push()) simulation.Push(id_, FromProto(change.push()));
    if (change.has_tell()) {
      *response.mutable_note() = change.tell();
      Mail({response});
    }
    if (outbox_.size() + peer_->backlog() > kMaxQueuedCommands)
      peer_->Close({reason::kLimit, "you have left too many of the game's messages unread"});
    if (!change.has_kick()) return;
    has_left_ = true;
    peer_->Close({reason::kKicked, "the game has removed you" +
                                       (change.kick().empty() ? "" : ": " + change.kick())});
  }

 private:
  // A response, or the scene to make a state from.
  struct Letter {
    v1::PlayResponse response;
    std::shared_ptr<const Scene> scene;
    EntityId id = 0;
    std::uint64_t last_input = 0;
  };

  void Push(const v1::Input& input) {
    inputs_.Push(input.seq(), CheckedIntent(input), input.predicted());
  }

  bool MayFly() const {
    return traits_.has_may_fly() ? traits_.may_fly() : caller_.role >= parts_.access.fly_role;
  }

  // Returns the rules as the client is to have them.
  v1::Rules AdoptTraits(Simulation& simulation) {
    is_frozen_ = traits_.frozen();
    const MotionRules rules = WithTraits(world_.physics, traits_);
    simulation.SetRules(id_, rules);
    simulation.SetFrozen(id_, traits_.frozen());
    v1::Rules message = ToProto(rules);
    message.set_no_flying(!MayFly());
    message.set_no_teleports(!may_teleport_);
    return message;
  }

  // With the lock held.
  void PassOnNotes(const Simulation& simulation) {
    for (v1::Note& note : std::exchange(notes_, {})) {
      v1::Said& said = *parts_.lobby.Announce().mutable_said();
      *said.mutable_player() = WithName(simulation.player(id_));
      *said.mutable_note() = std::move(note);
    }
  }

  // With the lock held.
  void Mail(Letter letter) {
    if (letter.scene)
      std::erase_if(outbox_, [](const Letter& old) { return old.scene != nullptr; });
    outbox_.push_back(std::move(letter));
    wake_();
  }

  void SendOutbox() {
    std::unique_lock lock(mutex_);
    std::vector<Letter> letters = std::exchange(outbox_, {});
    for (const Letter& letter : letters) {
      if (letter.scene && letter.scene->tick() > moved_at_)
        parts_.whereabouts.Move(name_, letter.id, letter.scene->player(letter.id).feet);
    }
    lock.unlock();
    for (Letter& letter : letters) {
      if (letter.scene) NotePlace(letter.scene->player(letter.id).feet);
      if (letter.scene && peer_->backlog() > 1) continue;
      if (letter.scene) MakeState(letter);
      peer_->Send(std::move(letter.response));
    }
  }

  void MakeState(Letter& letter) {
    const PlayerState& self = letter.scene->player(letter.id);
    v1::PlayResponse& response = letter.response;
    if (is_compact_) {
      *response.mutable_compact_state() = interest_.CompactStateFor(self, *letter.scene);
      response.mutable_compact_state()->set_last_input(letter.last_input);
    } else {
      *response.mutable_state() = interest_.StateFor(self, *letter.scene);
      response.mutable_state()->set_last_input(letter.last_input);
    }
    caller_.account->totals().state_bytes_sent += response.ByteSizeLong();
  }

  void NotePlace(Metres feet) {
    constexpr double kLeastMove = 0.05;
    if (name_.empty() || (may_teleport_ && !world_.keep_places && !is_frozen_)) return;
    if (noted_place_ && glm::distance(*noted_place_, feet) < kLeastMove) return;
    noted_place_ = feet;
    parts_.live.Put({kPlace, name_}, ToProto(feet).SerializeAsString(),
                    parts_.world.snapshot().revision());
  }

  std::optional<Metres> LastPlace() const {
    const std::optional<std::string> bytes = parts_.live.Get({kPlace, name_});
    v1::Vec3 place;
    if (!bytes || !place.ParseFromString(*bytes)) return std::nullopt;
    return FromProto(place);
  }

  void Join(const v1::Join& join) {
    const std::size_t key_bytes = join.resume_key().size();
    if (key_bytes != 0 && (key_bytes < kLeastKeyBytes || key_bytes > kMostKeyBytes)) {
      throw std::invalid_argument(
          fmt::format("join.resume_key must have from {} to {} bytes, not {}", kLeastKeyBytes,
                      kMostKeyBytes, key_bytes));
    }
    CheckName(join.name(), "join.name");
    if (join.has_position() && (join.world_id() == 0 || join.world_id() == parts_.world_id)) {
      start_ = CheckedPoint(join.position(), world_.cell_size, "join.position");
    }
    player_share_ = caller_.account->TakePlayer();
    name_ = caller_.NameOr(join.name());
    if (key_bytes != 0) resume_key_ = caller_.NameOr("") + '\n' + join.resume_key();
    is_compact_ = join.compact();
    has_joined_ = true;
    wake_ = Register(Task::kState, [this] { SendOutbox(); });
    // Finding the ground can be too slow for a transport's thread, and for a tick.
    Post(Task::kQuery, [this] {
      traits_.ParseFromString(parts_.live.Get({kTraitsKind, name_}).value_or(""));
      // To join at a chosen place is to teleport.
      if (traits_.frozen() || (start_ ? !may_teleport_ : world_.keep_places)) start_ = LastPlace();
      if (!start_) start_ = parts_.spawn.At(parts_.world.snapshot());
      if (!start_) throw Refusal(reason::kNotInThisWorld, kNowhereToStand);
      parts_.ticker.Add(std::static_pointer_cast<PlaySession>(shared_from_this()));
    });
  }

  void Enter(Simulation& simulation) {
    const auto evict = [this](Simulation& in) {
      peer_->Close({reason::kJoinedElsewhere, "the player has joined again on another stream"});
      Exit(in);
    };
    Belongings& belongings =
        resume_key_.empty() ? own_belongings_ : parts_.keeper.Claim(resume_key_, evict, simulation);
    id_ = belongings.owner = simulation.AddPlayer(name_, *start_, caller_.client, belongings.owner);
    bodies_.emplace(world_, limits_, parts_.access.body_role, caller_, belongings, simulation);
    parts_.lobby.Enter(simulation.player(id_), *this);
    parts_.whereabouts.Add(name_, id_, *start_);
    if (const v1::Traits* newer = parts_.lobby.NewTraitsOf(name_)) traits_ = *newer;
    spdlog::info("player {} joins: {}", id_, name_);
    v1::PlayResponse response;
    response.mutable_joined()->set_id(id_);
    *response.mutable_joined()->mutable_rules() = AdoptTraits(simulation);
    response.mutable_joined()->set_world_id(parts_.world_id);
    response.mutable_joined()->set_compact(is_compact_);
    const std::scoped_lock lock(mutex_);
    Mail({std::move(response)});
  }

  void Exit(Simulation& simulation) {
    if (!bodies_) return;
    {
      const std::scoped_lock lock(mutex_);
      PassOnNotes(simulation);
    }
    parts_.whereabouts.Remove(name_, id_);
    parts_.lobby.Leave(simulation.player(id_));
    simulation.Remove(id_);
    if (resume_key_.empty() || has_left_) bodies_->RemoveAll(simulation);
    bodies_.reset();
    if (!resume_key_.empty()) parts_.keeper.Release(resume_key_, simulation);
  }

  const PlayParts parts_;
  const WorldDefinition& world_ = parts_.world.definition();
  const bool may_teleport_ = caller_.role >= parts_.access.teleport_role;
  std::shared_ptr<void> player_share_;

  // Set before the tick thread hears of this session.
  bool has_joined_ = false;
  std::string name_;
  std::optional<Metres> start_;
  std::string resume_key_;  // With the name in the token.
  bool is_compact_ = false;
  Wake wake_;

  std::mutex mutex_;
  InputQueue inputs_;
  std::optional<Metres> teleport_;
  std::deque<v1::BodyCommand> commands_;
  std::vector<Letter> outbox_;
  std::uint64_t moved_at_ = 0;  // By the game, so scenes up to this tick have an old place.
  std::vector<v1::Note> notes_;
  RateLimit say_rate_{60, 240};
  std::atomic<bool> has_left_ = false;
  std::atomic<bool> is_frozen_ = false;

  // SendOutbox's own.
  Interest interest_;
  std::optional<Metres> noted_place_;

  // The tick thread's own.
  EntityId id_ = 0;
  v1::Traits traits_;
  Belongings own_belongings_;          // Unless the keeper has them.
  std::optional<OwnedBodies> bodies_;  // While the player is in the simulation.
  RateLimit teleport_rate_{4, 1};      // Each can call for new colliders, at everybody's expense.
};

}  // namespace

std::shared_ptr<Session<v1::PlayRequest>> OpenPlay(const Call<v1::PlayResponse>& call,
                                                   const PlayParts& parts) {
  return std::make_shared<PlaySession>(call, parts);
}

}  // namespace karst::inline play
