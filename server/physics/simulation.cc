#include "server/physics/simulation.h"

#include "karst/motion/rules.h"
#include "server/physics/avatar.h"
#include "server/physics/body_set.h"
#include "server/physics/terrain_contacts.h"

namespace karst {
namespace {

// What a Bullet world borrows.
struct BulletParts {
  btDefaultCollisionConfiguration configuration;
  btCollisionDispatcher dispatcher{&configuration};
  btDbvtBroadphase broadphase;
  btSequentialImpulseConstraintSolver solver;
};

template <typename Entity, typename State>
std::vector<const State*> Nearest(const std::map<EntityId, Entity>& entities, Metres State::* place,
                                  Metres center, double radius, std::size_t most) {
  std::vector<const State*> found;
  const auto distance = [&](const State* state) { return glm::distance(state->*place, center); };
  for (const auto& [id, entity] : entities) {
    if (distance(&entity.state()) <= radius) found.push_back(&entity.state());
  }
  if (found.size() > most) {
    std::ranges::nth_element(found, found.begin() + most, {}, distance);
    found.resize(most);
  }
  return found;
}

}  // namespace

class Simulation::Impl : BulletParts, public btDiscreteDynamicsWorld {
 public:
  Impl(World& world, Scheduler& scheduler)
      : btDiscreteDynamicsWorld(&dispatcher, &broadphase, &solver, &configuration),
        colliders(world, scheduler, *this),
        bodies(*this, colliders) {
    dispatcher.setNearCallback(CollidePair);
    setForceUpdateAllAabbs(false);
    getDispatchInfo().m_allowedCcdPenetration = 0.001;
    getSolverInfo().m_restitutionVelocityThreshold = 1;
  }

  void performDiscreteCollisionDetection() override {
    btDiscreteDynamicsWorld::performDiscreteCollisionDetection();
    MendTerrainContacts(dispatcher, colliders);
  }

  ColliderSet colliders;
  std::map<EntityId, Avatar> players;
  BodySet bodies;
  EntityId last_id = 0;
  std::uint64_t tick = 0;
};

Simulation::Simulation(World& world, Scheduler& scheduler)
    : impl_(std::make_unique<Impl>(world, scheduler)) {}

Simulation::~Simulation() = default;

EntityId Simulation::AddPlayer(std::string name, Metres feet, std::uint64_t client) {
  const EntityId id = ++impl_->last_id;
  PlayerState state{{.feet = feet}, id, std::move(name)};
  state.client = client;
  impl_->players.try_emplace(id, *impl_, impl_->colliders, std::move(state));
  return id;
}

EntityId Simulation::AddBody(BodyState state, double mass) {
  state.id = ++impl_->last_id;
  state.held = true;
  state.asleep = false;
  const auto owner = impl_->players.find(state.owner);
  impl_->bodies.Add(state, mass, owner == impl_->players.end() ? 0 : owner->second.state().client);
  return state.id;
}

void Simulation::Remove(EntityId id) {
  if (const auto player = impl_->players.extract(id))
    impl_->bodies.WakeIn(player.mapped().bounds().Grown(kRestingGap));
  impl_->bodies.Remove(id);
}

void Simulation::SetIntent(EntityId id, const Intent& intent) { SetSteps(id, {intent}); }

void Simulation::SetSteps(EntityId id, std::vector<Intent> steps) {
  impl_->players.at(id).SetSteps(std::move(steps));
}

void Simulation::Teleport(EntityId id, Metres feet) { impl_->players.at(id).Teleport(feet); }

void Simulation::Step() {
  ColliderSet& colliders = impl_->colliders;
  const std::vector<Aabb> changed = colliders.Update();
  for (auto& [id, player] : impl_->players) {
    const Aabb before = player.bounds();
    if (std::ranges::any_of(changed, [&](const Aabb& box) { return box.Touches(before); }))
      player.GroundChanged();
    const bool was_held = player.state().held;
    player.Step();
    // A body must be awake by the time that the player pushes it.
    const PlayerState& state = player.state();
    if (was_held || player.bounds().min != before.min || state.intent.move != glm::dvec3(0)) {
      impl_->bodies.WakeIn(
          player.bounds().Grown(kRestingGap + glm::length(state.velocity) * rules::kTickSeconds));
    }
  }
  impl_->bodies.BeforeStep();
  impl_->stepSimulation(rules::kTickSeconds, /*maxSubSteps=*/0);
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
  for (const auto& [id, player] : impl_->players) test(id, player, true);
  for (const auto& [id, body] : impl_->bodies.all()) test(id, body, false);
  return nearest;
}

std::vector<const PlayerState*> Simulation::PlayersNear(Metres center, std::size_t most) const {
  return Nearest<Avatar, PlayerState>(impl_->players, &PlayerState::feet, center,
                                      impl_->colliders.rules().interest_radius, most);
}

std::vector<const BodyState*> Simulation::BodiesNear(Metres center, std::size_t most) const {
  return Nearest(impl_->bodies.all(), &BodyState::position, center,
                 impl_->colliders.rules().interest_radius, most);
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

}  // namespace karst
