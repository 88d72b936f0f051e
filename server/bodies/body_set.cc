#include "server/bodies/body_set.h"

#include <algorithm>

#include "karst/motion/rules.h"

namespace karst::inline bodies {
namespace {

constexpr int kTurnTicks = rules::kTickRate;

// A client can save up this many shares, so that one busy tick holds nothing.
constexpr Work kSavedShares = 2;

// Bullet lets bodies sleep when their whole heap has been slow for two seconds. One that trembles
// never is, and nor is one that runs by turns. So a body also sleeps once it has stayed in one
// place for this long.
constexpr int kTicksToRest = 3 * rules::kTickRate;
constexpr int kTicksToRestWhenTired = kTurnTicks / 2;

// How many metres a body may stray and still be in one place. At first it is less than kRestingGap,
// so that a slow body wakes another before it gets there. It grows while a client stays past its
// share, so that even a jammed heap comes to rest.
constexpr int kMaxFatigue = 60 * rules::kTickRate;
double SlackAt(int fatigue) {
  constexpr double kMostSlack = 8;
  const double part = static_cast<double>(fatigue) / kMaxFatigue;
  return std::lerp(kRestingGap / 2, kMostSlack, part * part * part);
}

// How many of a client's bodies are checked for edits in each tick, if they are asleep.
constexpr std::size_t kChecksPerTick = 64;

}  // namespace

void BodySet::Add(const BodyState& state, double mass, ClientId client) {
  Body& body = bodies_.try_emplace(state.id, bullet_, state, mass, client).first->second;
  const auto [entry, is_new] = clients_.try_emplace(client);
  Client& owner = entry->second;
  if (is_new) owner.credit = kSavedShares * kClientShare;
  owner.bodies.push_back(&body);
  state.asleep ? body.Sleep() : owner.line.push_back({&body});
  owner.spent += cost::kThaw;
}

void BodySet::Remove(EntityId id) {
  const auto entry = bodies_.find(id);
  if (entry == bodies_.end()) return;
  const Body& body = entry->second;
  Client& owner = clients_.at(body.client());
  std::erase(owner.bodies, &body);
  std::erase_if(owner.line, [&](const Turn& turn) { return turn.body == &body; });
  const Aabb around = body.bounds().Grown(kRestingGap);
  bodies_.erase(entry);
  owner.spent += cost::kThaw;
  for (Body* neighbour : Body::AllIn(bullet_, around)) {
    owner.spent += cost::kGlance;
    Wake(*neighbour);
  }
}

void BodySet::WakeIn(const Aabb& box) {
  for (Body* body : Body::AllIn(bullet_, box)) Wake(*body);
}

void BodySet::Wake(Body& body) {
  if (body.state().asleep)
    clients_.at(body.client()).line.push_back({.body = &body, .wakes_others = true});
  body.Wake();
}

// Those who want little get all of it, and the others split what is left.
Work BodySet::FairShare() const {
  std::vector<Work> wants;
  wants.reserve(clients_.size());
  for (const auto& [id, client] : clients_)
    wants.push_back(client.strained ? kClientShare : std::min(client.last_spent, kClientShare));
  std::ranges::sort(wants);
  Work left = kAllShares;
  Work claimants = std::ssize(wants);
  for (const Work want : wants) {
    if (want > left / claimants) return left / claimants;
    left -= want;
    --claimants;
  }
  return kClientShare;
}

bool BodySet::BeforeStep() {
  bool any_runs = false;
  const Work share = FairShare();
  for (auto& [id, client] : clients_) {
    client.credit = std::min(client.credit + share, kSavedShares * share);
    CheckSleepers(client);
    ChooseRunners(client, share);
    any_runs |=
        std::ranges::any_of(client.line, [](const Turn& turn) { return turn.body->running(); });
  }
  return any_runs;
}

// Sleepers keep no colliders, so it is the log that tells when their ground changes.
void BodySet::CheckSleepers(Client& client) {
  for (std::size_t i = 0; i < std::min(client.bodies.size(), kChecksPerTick); ++i) {
    if (client.spent >= client.credit) return;
    Body& body = *client.bodies[client.next_to_check++ % client.bodies.size()];
    if (body.state().asleep && body.NoticeEdits(colliders_, client.spent)) Wake(body);
  }
}

void BodySet::ChooseRunners(Client& client, Work share) {
  // Under strain a turn starts only with room to spare, so that it is seldom cut short.
  const Work limit_to_start =
      client.strained ? std::min(client.credit, share / 10 * 9) : client.credit;
  bool strained = false;
  std::list<Turn> served;
  // The line grows meanwhile, as bodies wake their neighbours.
  for (auto next = client.line.begin(); next != client.line.end();) {
    Turn& turn = *next;
    const Work limit = turn.ticks > 0 ? client.credit : limit_to_start;
    bool to_the_back = false;
    if (client.spent >= limit) {
      turn.body->Hold();
      strained = true;
    } else {
      const Body::Readiness readiness = TryToRun(client, turn, limit);
      // Waiting for colliders does not use up a turn, or they might be gone again by the next.
      if (readiness != Body::Readiness::kLoading) turn.ticks = std::min(turn.ticks + 1, kTurnTicks);
      to_the_back =
          readiness == Body::Readiness::kRefused || (client.strained && turn.ticks == kTurnTicks);
    }
    const auto current = next++;
    if (turn.body->state().asleep) {
      client.line.erase(current);
    } else if (to_the_back) {
      turn.ticks = 0;
      served.splice(served.end(), client.line, current);
    }
  }
  client.line.splice(client.line.end(), served);
  client.strained = strained;
}

Body::Readiness BodySet::TryToRun(Client& client, Turn& turn, Work limit) {
  Body& body = *turn.body;
  const Body::Readiness readiness = body.Prepare(colliders_, limit, client.spent);
  if (readiness != Body::Readiness::kReady) {
    if (!body.state().asleep) body.Hold();
    return readiness;
  }
  const std::vector<Body*> neighbours = Body::AllIn(bullet_, body.Reach());
  client.spent += std::ssize(neighbours) * cost::kGlance;
  const bool just_woken = std::exchange(turn.wakes_others, false);
  if (body.TakeStir(SlackAt(client.fatigue)) || (just_woken && client.fatigue == 0)) {
    for (Body* neighbour : neighbours) {
      if (neighbour->state().asleep) Wake(*neighbour);
    }
  }
  body.BeforeStep(colliders_, neighbours, client.spent);
  return readiness;
}

void BodySet::AfterStep() {
  for (auto& [id, client] : clients_) {
    for (const Turn& turn : client.line) {
      Body& body = *turn.body;
      if (!body.running()) continue;
      body.AfterStep(colliders_, client.spent);
      if (body.HasRested(client.fatigue > 0 ? kTicksToRestWhenTired : kTicksToRest)) body.Sleep();
    }
    std::erase_if(client.line, [](const Turn& turn) { return turn.body->state().asleep; });
    client.fatigue = std::clamp(client.fatigue + (client.strained ? 1 : -1), 0, kMaxFatigue);
    if (client.line.empty()) client.fatigue = 0;
    client.last_spent = std::exchange(client.spent, 0);
    client.credit -= client.last_spent;
  }
  // A debt outlasts the bodies that ran it up.
  std::erase_if(clients_, [](const auto& entry) {
    const Client& client = entry.second;
    return client.bodies.empty() && client.last_spent == 0 && client.credit >= kClientShare;
  });
}

Work BodySet::work(ClientId client) const {
  const auto entry = clients_.find(client);
  return entry == clients_.end() ? 0 : entry->second.last_spent;
}

}  // namespace karst::inline bodies
