#include "server/physics/simulation.h"

#include "karst/motion/rules.h"
#include "server/colliders/terrain_contacts.h"
#include "server/physics/crowd.h"

namespace karst::inline physics {
namespace {

// What a Bullet world borrows.
struct BulletParts {
  btDefaultCollisionConfiguration configuration;
  btCollisionDispatcher dispatcher{&configuration};
  btDbvtBroadphase broadphase;
  btSequentialImpulseConstraintSolver solver;
};

}  // namespace

class Simulation::Impl : BulletParts, public btDiscreteDynamicsWorld {
 public:
  Impl(World& world, Scheduler& scheduler, Forest& forest, Pools& pools, unsigned threads)
      : btDiscreteDynamicsWorld(&dispatcher, &broadphase, &solver, &configuration),
        colliders(world, scheduler, forest, pools, *this),
        bodies(*this, colliders),
        props(*this, bodies),
        players(*this, colliders, bodies, props, pools, threads) {
    dispatcher.setNearCallback(CollidePair);
    setForceUpdateAllAabbs(false);
    getDispatchInfo().m_allowedCcdPenetration = 0.001;
    getSolverInfo().m_restitutionVelocityThreshold = 1;
  }

  void performDiscreteCollisionDetection() override {
    btDiscreteDynamicsWorld::performDiscreteCollisionDetection();
    MendTerrainContacts(dispatcher, colliders);
  }

  EntityId TakeId(EntityId wanted) {
    if (IsTheGames(wanted)) return wanted;
    last_id = wanted == 0 ? last_id + 1 : std::max(last_id, wanted);
    return wanted == 0 ? last_id : wanted;
  }

  ColliderSet colliders;
  BodySet bodies;
  Props props;
  Crowd players;
  std::vector<EntityId> arriving, arrived;
  bool bodies_ran = false;
  EntityId last_id = 0;
  std::uint64_t tick = 0;
};

Simulation::Simulation(World& world, Scheduler& scheduler, Forest& forest, Pools& pools,
                       unsigned threads)
    : impl_(std::make_unique<Impl>(world, scheduler, forest, pools, threads)) {}

Simulation::~Simulation() = default;

EntityId Simulation::AddPlayer(std::string name, Metres feet, std::uint64_t client, EntityId id) {
  id = impl_->TakeId(id);
  PlayerState state{{.feet = feet}, id, std::move(name)};
  state.client = client;
  impl_->players.Add(std::move(state), impl_->colliders.rules());
  impl_->arriving.push_back(id);
  return id;
}

EntityId Simulation::AddBody(BodyState state, double mass) {
  state.id = impl_->TakeId(state.id);
  state.held = true;
  const auto& players = impl_->players.all();
  const auto owner = players.find(state.owner);
  impl_->bodies.Add(state, mass, owner == players.end() ? 0 : owner->second.state().client);
  return state.id;
}

void Simulation::AddProp(const BodyState& state) { impl_->props.Add(state); }

void Simulation::AddWalker(const BodyState& state, const MotionRules& rules) {
  const glm::dvec3 facing =
      glm::conjugate(rules.vertical.FrameAt(state.position)) * state.rotation * glm::dvec3(0, 0, 1);
  const Metres feet =
      state.position - rules.vertical.UpAt(state.position) * (rules.player_height / 2);
  impl_->players.Add(
      {{.feet = feet}, state.id, state.kind, {.yaw = std::atan2(facing.x, facing.z)}}, rules);
}

void Simulation::MoveProp(EntityId id, Metres position, const glm::dquat& rotation) {
  impl_->props.Move(id, position, rotation);
}

void Simulation::Remove(EntityId id) {
  impl_->props.Remove(id);
  impl_->players.Remove(id);
  impl_->bodies.Remove(id);
}

void Simulation::SetIntent(EntityId id, const Intent& intent) { SetSteps(id, {intent}); }

void Simulation::SetSteps(EntityId id, std::vector<Intent> steps) {
  impl_->players.at(id).SetSteps(std::move(steps));
}

void Simulation::Teleport(EntityId id, Metres feet) {
  impl_->players.at(id).Teleport(feet);
  impl_->arriving.push_back(id);
}

void Simulation::Push(EntityId id, glm::dvec3 velocity) { impl_->players.at(id).Push(velocity); }

void Simulation::SetRules(EntityId id, const MotionRules& rules) {
  impl_->players.at(id).SetRules(rules);
}

void Simulation::SetFrozen(EntityId id, bool is_frozen) {
  impl_->players.at(id).SetFrozen(is_frozen);
}

void Simulation::SetWaiting(EntityId id, bool is_waiting) {
  if (impl_->players.all().contains(id)) impl_->players.at(id).SetWaiting(is_waiting);
}

const std::vector<EntityId>& Simulation::arrivals() const { return impl_->arrived; }

std::vector<std::pair<EntityId, EntityId>> Simulation::Touches() const {
  std::vector<std::pair<EntityId, EntityId>> pairs;
  for (const auto& [id, avatar] : impl_->players.all()) {
    for (const EntityId other : avatar.touched()) pairs.emplace_back(id, other);
  }
  for (int i = 0; impl_->bodies_ran && i < impl_->getDispatcher()->getNumManifolds(); ++i) {
    const btPersistentManifold& contact = *impl_->getDispatcher()->getManifoldByIndexInternal(i);
    const EntityId a = TagOf(*contact.getBody0());
    const EntityId b = TagOf(*contact.getBody1());
    if (contact.getNumContacts() > 0 && std::min(a, b) != 0 && IsTheGames(std::max(a, b)))
      pairs.emplace_back(a, b);
  }
  return pairs;
}

void Simulation::Step() {
  impl_->arrived = std::exchange(impl_->arriving, {});
  impl_->props.BeforeStep();
  impl_->players.Step(impl_->colliders.Update());
  impl_->bodies_ran = impl_->bodies.BeforeStep();
  if (impl_->bodies_ran) impl_->stepSimulation(rules::kTickSeconds, /*maxSubSteps=*/0);
  impl_->bodies.AfterStep();
  ++impl_->tick;
}

std::optional<EntityHit> Simulation::Raycast(Metres origin, glm::dvec3 direction, double distance,
                                             EntityId ignore) const {
  std::optional<EntityHit> nearest;
  // Bullet's test loses precision on a long ray, so each object gets just the stretch near it.
  const auto test = [&](EntityId id, const auto& entity, bool is_player) {
    const Aabb box = entity.bounds();
    const double middle = glm::dot((box.min + box.max) * 0.5 - origin, direction);
    const double from = std::max(middle - glm::distance(box.min, box.max), 0.0);
    const double to = std::min(middle + glm::distance(box.min, box.max), distance);
    if (id == ignore || from >= to) return;
    const btVector3 start = ToBullet(origin + direction * from);
    const btVector3 end = ToBullet(origin + direction * to);
    btCollisionWorld::ClosestRayResultCallback result(start, end);
    auto& object = const_cast<btCollisionObject&>(entity.object());  // Bullet only reads it.
    btCollisionWorld::rayTestSingle(btTransform(btMatrix3x3::getIdentity(), start),
                                    btTransform(btMatrix3x3::getIdentity(), end), &object,
                                    object.getCollisionShape(), object.getWorldTransform(), result);
    if (!result.hasHit()) return;
    distance = from + (to - from) * result.m_closestHitFraction;
    nearest = {id, is_player, distance, FromBullet(result.m_hitNormalWorld)};
  };
  for (const auto& [id, player] : impl_->players.all()) test(id, player, !IsTheGames(id));
  for (const auto& [id, body] : impl_->bodies.all()) test(id, body, false);
  for (const auto& [id, prop] : impl_->props.all()) {
    if (prop.is_solid()) test(id, prop, false);
  }
  return nearest;
}

std::shared_ptr<const Scene> Simulation::scene() const {
  std::vector<PlayerState> players;
  std::vector<BodyState> bodies;
  players.reserve(impl_->players.all().size());
  bodies.reserve(impl_->bodies.all().size() + impl_->props.all().size());
  for (const auto& [id, body] : impl_->bodies.all()) bodies.push_back(body.state());
  for (const auto& [id, prop] : impl_->props.all()) bodies.push_back(prop.state());
  for (const auto& [id, avatar] : impl_->players.all())
    IsTheGames(id) ? bodies.push_back(avatar.AsBody()) : players.push_back(avatar.state());
  return std::make_shared<Scene>(impl_->tick, std::move(players), std::move(bodies),
                                 impl_->colliders.rules().interest_radius);
}

bool Simulation::HasGroundBetween(Metres from, Metres to) const {
  return FirstSurfaceBetween(impl_->colliders, from, to).has_value();
}

BodyState Simulation::entity(EntityId id) const {
  if (const auto prop = impl_->props.all().find(id); prop != impl_->props.all().end())
    return prop->second.state();
  return impl_->bodies.all().contains(id) ? body(id) : impl_->players.at(id).AsBody();
}

const PlayerState* Simulation::FindPlayer(EntityId id) const {
  return !IsTheGames(id) && impl_->players.all().contains(id) ? &player(id) : nullptr;
}

std::uint64_t Simulation::tick() const { return impl_->tick; }
const PlayerState& Simulation::player(EntityId id) const { return impl_->players.at(id).state(); }
const BodyState& Simulation::body(EntityId id) const { return impl_->bodies.all().at(id).state(); }
std::size_t Simulation::collider_count() const { return impl_->colliders.size(); }
bool Simulation::building_colliders() const { return impl_->colliders.building(); }
Work Simulation::body_work(ClientId client) const { return impl_->bodies.work(client); }

std::size_t Simulation::collider_bytes(ClientId client) const {
  return impl_->colliders.rented_bytes(client);
}

}  // namespace karst::inline physics
