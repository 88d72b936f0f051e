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

template <typename Entity>
auto StatesOf(const std::map<EntityId, Entity>& entities) {
  std::vector<std::decay_t<decltype(std::declval<Entity>().state())>> states;
  states.reserve(entities.size());
  for (const auto& [id, entity] : entities) states.push_back(entity.state());
  return states;
}

}  // namespace

class Simulation::Impl : BulletParts, public btDiscreteDynamicsWorld {
 public:
  Impl(World& world, Scheduler& scheduler, Forest& forest, Pools& pools, unsigned threads)
      : btDiscreteDynamicsWorld(&dispatcher, &broadphase, &solver, &configuration),
        colliders(world, scheduler, forest, pools, *this),
        bodies(*this, colliders),
        players(*this, colliders, bodies, pools, threads) {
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
    last_id = wanted == 0 ? last_id + 1 : std::max(last_id, wanted);
    return wanted == 0 ? last_id : wanted;
  }

  ColliderSet colliders;
  BodySet bodies;
  Crowd players;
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
  impl_->players.Add(std::move(state));
  return id;
}

EntityId Simulation::AddBody(BodyState state, double mass) {
  state.id = impl_->TakeId(state.id);
  state.held = true;
  state.asleep = false;
  const auto& players = impl_->players.all();
  const auto owner = players.find(state.owner);
  impl_->bodies.Add(state, mass, owner == players.end() ? 0 : owner->second.state().client);
  return state.id;
}

void Simulation::Remove(EntityId id) {
  impl_->players.Remove(id);
  impl_->bodies.Remove(id);
}

void Simulation::SetIntent(EntityId id, const Intent& intent) { SetSteps(id, {intent}); }

void Simulation::SetSteps(EntityId id, std::vector<Intent> steps) {
  impl_->players.at(id).SetSteps(std::move(steps));
}

void Simulation::Teleport(EntityId id, Metres feet) { impl_->players.at(id).Teleport(feet); }

void Simulation::Step() {
  impl_->players.Step(impl_->colliders.Update());
  if (impl_->bodies.BeforeStep()) impl_->stepSimulation(rules::kTickSeconds, /*maxSubSteps=*/0);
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
  for (const auto& [id, player] : impl_->players.all()) test(id, player, true);
  for (const auto& [id, body] : impl_->bodies.all()) test(id, body, false);
  return nearest;
}

std::shared_ptr<const Scene> Simulation::scene() const {
  return std::make_shared<Scene>(impl_->tick, StatesOf(impl_->players.all()),
                                 StatesOf(impl_->bodies.all()),
                                 impl_->colliders.rules().interest_radius);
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
