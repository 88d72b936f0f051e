#include "server/physics/simulation.h"

#include "server/physics/avatar.h"
#include "server/physics/rules.h"

namespace karst {

class Simulation::Impl {
 public:
  Impl(World& world, Scheduler& scheduler) : colliders(world, scheduler, bullet) {}

  btDefaultCollisionConfiguration configuration;
  btCollisionDispatcher dispatcher{&configuration};
  btDbvtBroadphase broadphase;
  btSequentialImpulseConstraintSolver solver;
  btDiscreteDynamicsWorld bullet{&dispatcher, &broadphase, &solver, &configuration};
  ColliderSet colliders;
  std::map<EntityId, Avatar> players;
  EntityId last_id = 0;
  std::uint64_t tick = 0;
};

Simulation::Simulation(World& world, Scheduler& scheduler)
    : impl_(std::make_unique<Impl>(world, scheduler)) {}

Simulation::~Simulation() = default;

EntityId Simulation::AddPlayer(std::string name, Metres feet) {
  const EntityId id = ++impl_->last_id;
  impl_->players.try_emplace(id, impl_->bullet, PlayerState{{.feet = feet}, id, std::move(name)});
  return id;
}

void Simulation::RemovePlayer(EntityId id) { impl_->players.erase(id); }

void Simulation::SetIntent(EntityId id, const Intent& intent) {
  impl_->players.at(id).SetIntent(intent);
}

void Simulation::Step() {
  const std::vector<Aabb> changed = impl_->colliders.Update();
  for (auto& [id, player] : impl_->players) {
    const Aabb bounds = player.bounds();
    if (std::ranges::any_of(changed, [&](const Aabb& box) { return box.Touches(bounds); })) {
      player.GroundChanged();
    }
    player.Step(impl_->colliders);
  }
  ++impl_->tick;
}

std::uint64_t Simulation::tick() const { return impl_->tick; }
const PlayerState& Simulation::player(EntityId id) const { return impl_->players.at(id).state(); }
std::size_t Simulation::collider_count() const { return impl_->colliders.size(); }
bool Simulation::building_colliders() const { return impl_->colliders.building(); }

}  // namespace karst
