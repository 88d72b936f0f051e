#include "server/game/arbiter.h"

#include "server/brush/geometry_messages.h"

namespace karst::inline game {
namespace {

// The first byte of what is relayed.
constexpr char kOfProposal = 'P';
constexpr char kOfVerdict = 'V';
constexpr char kOfPlaces = 'W';

Status StatusOfVerdict(const std::optional<v1::Verdict>& verdict) {
  if (!verdict) return {reason::kGameSilent, "the game's server did not answer; try again shortly"};
  if (verdict->accept()) return {};
  return {reason::kGameRefused,
          verdict->reason().empty() ? "the game does not allow that" : verdict->reason()};
}

}  // namespace

Arbiter::Arbiter(std::string store_location, const Cluster& cluster, Rulebook& rulebook,
                 Pools& pools)
    : store_location_(std::move(store_location)),
      cluster_(cluster),
      rulebook_(rulebook),
      pools_(pools) {
  if (cluster_.is_shared()) KeepInTouch();
}

Arbiter::~Arbiter() { jobs_.lifetime()->End(); }

void Arbiter::Appoint(const std::shared_ptr<Judge>& judge) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Judge> old = std::exchange(judge_, judge).lock();
  lock.unlock();
  if (old) old->Dismiss();
}

std::shared_ptr<Arbiter::Judge> Arbiter::judge() {
  const std::scoped_lock lock(mutex_);
  return judge_.lock();
}

void Arbiter::Ask(v1::Proposal proposal, Done done) {
  constexpr std::size_t kMostWaiting = 8192;
  const bool is_here = cluster_.simulates();
  const std::shared_ptr<Judge> local = is_here ? judge() : nullptr;
  std::unique_lock lock(mutex_);
  const bool has_room = waiting_.size() < kMostWaiting;
  proposal.set_id(++last_id_);
  lock.unlock();
  if (!has_room || (is_here && !local)) return done(StatusOfVerdict(std::nullopt));
  Await(proposal.id(),
        [done = std::move(done)](const auto& verdict) { done(StatusOfVerdict(verdict)); });
  local ? local->Consider(proposal) : Send(kOfProposal, proposal);
}

void Arbiter::Await(std::uint64_t id, Waiter waiter) {
  {
    const std::scoped_lock lock(mutex_);
    waiting_[id] = std::move(waiter);
  }
  jobs_.PostAt(Clock::now() + rulebook_.now()->builders.approval_time, Task::kState,
               [this, id] { Settle(id, std::nullopt); });
}

void Arbiter::Rule(const v1::Verdict& verdict) { Settle(verdict.id(), verdict); }

void Arbiter::Settle(std::uint64_t id, const std::optional<v1::Verdict>& verdict) {
  std::unique_lock lock(mutex_);
  const auto entry = waiting_.extract(id);
  lock.unlock();
  if (entry) entry.mapped()(verdict);
}

void Arbiter::KeepInTouch() {
  constexpr std::chrono::milliseconds kPeriod(100);
  constexpr std::chrono::seconds kTrustInPlaces(2);
  const BuilderRules rules = rulebook_.now()->builders;
  const bool needs_places = rules.reach || rules.sight;
  if ((needs_places || rules.approval) && !relay_) {
    const std::scoped_lock lock(mutex_);
    relay_ = std::make_unique<Relay>(store_location_, pools_,
                                     [this, lifetime = jobs_.lifetime()](std::string_view bytes) {
                                       lifetime->Run([&] { Receive(bytes); });
                                     });
  }
  if (needs_places && cluster_.simulates()) {
    v1::PlayerList list;
    for (const auto& [who, feet] : rulebook_.players.all()) {
      v1::PlayerState& player = *list.add_players();
      player.set_name(who.first);
      player.set_id(who.second);
      *player.mutable_position() = ToProto(feet);
    }
    Send(kOfPlaces, list);
  }
  if (cluster_.simulates() || Clock::now() > heard_at_.load() + kTrustInPlaces)
    rulebook_.players.SetRemote({});
  jobs_.PostAt(Clock::now() + kPeriod, Task::kState, [this] { KeepInTouch(); });
}

void Arbiter::Send(char kind, const google::protobuf::MessageLite& message) {
  std::string bytes = kind + message.SerializeAsString();
  const std::scoped_lock lock(mutex_);
  if (relay_) relay_->Send(std::move(bytes));
}

void Arbiter::Receive(std::string_view bytes) {
  const auto read = [&](char kind, google::protobuf::MessageLite& message) {
    return bytes.starts_with(kind) && message.ParseFromString(std::string(bytes.substr(1)));
  };
  if (cluster_.simulates()) {
    v1::Proposal proposal;
    const std::shared_ptr<Judge> local = judge();
    if (!local || !read(kOfProposal, proposal)) return;
    Await(proposal.id(), [this](const std::optional<v1::Verdict>& verdict) {
      if (verdict) Send(kOfVerdict, *verdict);
    });
    local->Consider(proposal);
  } else if (v1::Verdict verdict; read(kOfVerdict, verdict)) {
    Rule(verdict);
  } else if (v1::PlayerList list; read(kOfPlaces, list)) {
    Whereabouts::Places places;
    for (const v1::PlayerState& player : list.players())
      places[{player.name(), player.id()}] = FromProto(player.position());
    heard_at_ = Clock::now();
    rulebook_.players.SetRemote(std::move(places));
  }
}

}  // namespace karst::inline game
