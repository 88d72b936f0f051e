#include "server/game/herd.h"

#include "server/brush/geometry_messages.h"
#include "server/game/game_messages.h"

namespace karst::inline game {
namespace {

constexpr std::uint64_t kTicksPerSurvey = rules::kTickRate / 5;
constexpr std::uint64_t kTicksToPart = rules::kTickRate / 2;
// Long enough for the colliders to have an edit.
constexpr std::uint64_t kTicksOfUnrest = 2 * std::uint64_t{rules::kTickRate};
constexpr std::uint64_t kTicksPerIdleStep = 10;

bool LooksTheSame(const std::optional<BodyState>& old, const BodyState& now) {
  constexpr double kNothing = 1e-4;
  return old && old->asleep == now.asleep && old->rotation == now.rotation &&
         glm::distance(old->position, now.position) < kNothing;
}

}  // namespace

void Herd::Admit(v1::Entity entity, std::uint32_t generation, Simulation& simulation) {
  const BodyState state = StateOf(entity);
  if (entity.mode() == v1::ENTITY_MODE_FREE) {
    simulation.AddBody(state, MassOf(entity));
  } else if (entity.mode() == v1::ENTITY_MODE_WALKER) {
    simulation.AddWalker(state, RulesOfWalker(entity, world_));
  } else {
    simulation.AddProp(state);
  }
  if (entity.mode() == v1::ENTITY_MODE_FIXED) return void(fixed_[state.id] = generation);
  Redirect(active_[state.id] = {std::move(entity), generation}, simulation);
}

void Herd::Dismiss(EntityId id, Simulation& simulation) {
  simulation.Remove(id);
  active_.erase(id);
  fixed_.erase(id);
}

void Herd::Redirect(Member& member, Simulation& simulation) {
  member.errand.reset();
  member.reported.reset();
  if (member.entity.mode() != v1::ENTITY_MODE_WALKER) return;
  const MotionRules rules = RulesOfWalker(member.entity, world_);
  simulation.SetRules(member.entity.id(), rules);
  if (member.entity.has_goal()) member.errand.emplace(member.entity.goal(), rules);
}

void Herd::Obey(EntityBook::Order order, Simulation& simulation) {
  using enum EntityBook::Order::Kind;
  const EntityId id = order.entity.id();
  const auto found = active_.find(id);
  Member* member = found != active_.end() ? &found->second : nullptr;
  switch (order.kind) {
    case kDrowse:
      if (member != nullptr) member->drowsy_until = simulation.tick() + 3 * kTicksPerSurvey;
      return;
    case kSleep:
    case kRemove:
      return Dismiss(id, simulation);
    case kReplace:
      if (member != nullptr && order.keeps_position)
        *order.entity.mutable_position() = ToProto(simulation.entity(id).position);
      if (member != nullptr && order.keeps_rotation)
        *order.entity.mutable_rotation() = ToProto(simulation.entity(id).rotation);
      Dismiss(id, simulation);
      break;
    case kRedirect:
      if (member == nullptr) break;
      member->entity = order.entity;
      member->generation = order.generation;
      Redirect(*member, simulation);
      break;
    case kWake:
    case kDisturb:
      break;
  }
  if (!active_.contains(id) && !fixed_.contains(id))
    Admit(std::move(order.entity), order.generation, simulation);
  if (order.kind != kDisturb) return;
  active_.at(id).restless_until = simulation.tick() + kTicksOfUnrest;
  active_.at(id).reported.reset();
}

void Herd::Arrive(Member& member, const Simulation& simulation) {
  member.entity.clear_goal();
  member.errand.reset();
  member.reported.reset();
  parts_.book.NoteArrival({member.entity.id(), member.generation, Look(member, simulation), true});
  parts_.lobby.Announce().set_arrived(member.entity.id());
}

// No point of it goes faster than the speed, for its turning.
void Herd::Drive(Member& member, Simulation& simulation) {
  const v1::Goal& goal = member.entity.goal();
  const BodyState now = simulation.entity(member.entity.id());
  const Metres place = FromProto(goal.place());
  const glm::dquat turn = goal.has_rotation() ? glm::normalize(RotationOf(goal)) : now.rotation;
  const double angle = 2 * std::acos(std::min(std::abs(glm::dot(turn, now.rotation)), 1.0));
  const double left = std::max(glm::distance(place, now.position),
                               angle * std::max(glm::length(now.shape.size), 0.5));
  const double share = SpeedOf(goal, world_) * rules::kTickSeconds / left;
  if (share < 1) {
    return simulation.MoveProp(now.id, glm::mix(now.position, place, share),
                               glm::normalize(glm::slerp(now.rotation, turn, share)));
  }
  simulation.MoveProp(now.id, place, turn);
  Arrive(member, simulation);
}

void Herd::Walk(Member& member, const Snapshot& terrain, Simulation& simulation) {
  const PlayerState& self = simulation.player(member.entity.id());
  Intent intent{.yaw = self.intent.yaw};
  if (member.errand && simulation.tick() >= member.drowsy_until) {
    intent.move = member.errand->Steer(self, {parts_.guide, parts_.players, terrain, simulation});
    if (member.errand->has_arrived()) Arrive(member, simulation);
  }
  if (intent.move != glm::dvec3(0)) {
    const glm::dvec3 way = glm::conjugate(world_.physics.vertical.FrameAt(self.feet)) * intent.move;
    intent.yaw = std::atan2(-way.x, -way.z);
  }
  // One who stands still need only feel now and then that the ground is there.
  const bool is_idle = intent.move == glm::dvec3(0) && self.grounded && self.riding == 0 &&
                       self.velocity == glm::dvec3(0) &&
                       (simulation.tick() + self.id) % kTicksPerIdleStep != 0;
  simulation.SetSteps(self.id, is_idle ? std::vector<Intent>() : std::vector{intent});
}

BodyState Herd::Look(const Member& member, const Simulation& simulation) const {
  BodyState state = simulation.entity(member.entity.id());
  if (member.entity.mode() == v1::ENTITY_MODE_MOVED) state.asleep = !member.entity.has_goal();
  state.asleep = state.asleep && simulation.tick() >= member.restless_until;
  return state;
}

void Herd::StartSurvey(const Simulation& simulation) {
  EntityBook::Report report;
  for (const auto& [who, feet] : parts_.players.all()) {
    if (const PlayerState* player = simulation.FindPlayer(who.second))
      report.players.push_back(player->feet);
  }
  report.awake.reserve(fixed_.size() + active_.size());
  for (const auto& [id, generation] : fixed_) report.awake.push_back({id, generation});
  for (auto& [id, member] : active_) {
    EntityBook::Sighting& sighting = report.awake.emplace_back(id, member.generation);
    if (BodyState now = Look(member, simulation); !LooksTheSame(member.reported, now))
      sighting.news = member.reported = std::move(now);
  }
  surveyed_newcomers_ = std::exchange(newcomers_, {});
  next_survey_ = simulation.tick() + kTicksPerSurvey;
  is_surveying_ = true;
  jobs_.Post(Task::kStore, 0, [this, report = std::move(report)] {
    parts_.book.Survey(report);
    is_surveying_ = false;
  });
}

bool Herd::BeforeTick(Simulation& simulation) {
  if (std::exchange(is_halted_, false)) {
    parts_.book.Forget();
    while (!active_.empty()) Dismiss(active_.begin()->first, simulation);
    while (!fixed_.empty()) Dismiss(fixed_.begin()->first, simulation);
    count_ = 0;
    return true;
  }
  if (parts_.book.is_empty() && active_.empty() && fixed_.empty() && newcomers_.empty() &&
      surveyed_newcomers_.empty())
    return true;

  const bool is_surveyed = !is_surveying_;
  std::vector<EntityBook::Order> orders = parts_.book.TakeOrders();
  // One that has stirred since its report stays. That is asked first, since each that goes wakes
  // those that it touched.
  std::erase_if(orders, [&](const EntityBook::Order& order) {
    const auto member = active_.find(order.entity.id());
    return order.kind == EntityBook::Order::Kind::kSleep && member != active_.end() &&
           !LooksTheSame(member->second.reported, Look(member->second, simulation));
  });
  for (EntityBook::Order& order : orders) Obey(std::move(order), simulation);
  count_ = active_.size() + fixed_.size();
  for (const EntityId id :
       is_surveyed ? std::exchange(surveyed_newcomers_, {}) : std::vector<EntityId>())
    simulation.SetWaiting(id, false);
  for (const EntityId id : simulation.arrivals()) newcomers_.push_back(id);
  for (const EntityId id : newcomers_) simulation.SetWaiting(id, true);
  if (is_surveyed && (simulation.tick() >= next_survey_ || !newcomers_.empty()))
    StartSurvey(simulation);

  const Snapshot terrain = parts_.world.snapshot();
  for (auto& [id, member] : active_) {
    if (member.entity.mode() == v1::ENTITY_MODE_WALKER) {
      Walk(member, terrain, simulation);
    } else if (member.entity.has_goal()) {
      Drive(member, simulation);
    }
  }
  return true;
}

void Herd::AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>&) {
  if (count_ == 0) return touching_.clear();
  for (const auto& [a, b] : simulation.Touches()) {
    const auto [other, entity] = std::minmax(a, b);
    std::uint64_t& last = touching_[{entity, other}];
    const std::uint64_t before = std::exchange(last, simulation.tick());
    if (before != 0 && last - before <= kTicksToPart) continue;
    for (const auto& [touched, by] : {std::pair(entity, other), std::pair(other, entity)}) {
      if (!IsTheGames(touched)) continue;
      v1::Touch& touch = *parts_.lobby.Announce().mutable_touched();
      touch.set_entity(touched);
      touch.set_other(by);
      if (const PlayerState* player = simulation.FindPlayer(by)) touch.set_name(player->name);
    }
  }
  if (simulation.tick() % kTicksToPart != 0) return;
  std::erase_if(touching_,
                [&](const auto& entry) { return simulation.tick() - entry.second > kTicksToPart; });
}

}  // namespace karst::inline game
