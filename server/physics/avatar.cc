#include "server/physics/avatar.h"

#include "karst/motion/rules.h"
#include "server/physics/character.h"
#include "server/physics/free_space.h"

namespace karst {
namespace {

using namespace rules;

constexpr glm::dvec3 kRadii(kPlayerRadius, kPlayerHeight / 2, kPlayerRadius);

// Two players who overlap, as they do when they spawn, drift apart. They do it by moving, so that
// neither is pushed into a wall.
void Separate(PlayerState& state, const Surroundings& surroundings) {
  constexpr double kSpeed = 3;
  for (const Gap& gap : surroundings.OverlappingObjects(state.feet)) {
    if (!gap.object->isKinematicObject()) continue;
    glm::dvec3 away = state.feet - FromBullet(gap.object->getWorldTransform().getOrigin());
    away.y = 0;
    const double angle = 2.4 * static_cast<double>(state.id);
    if (glm::length(away) < 1e-3) away = {std::cos(angle), 0, std::sin(angle)};
    const glm::dvec3 motion = glm::normalize(away) * std::min(-gap.distance, kSpeed * kTickSeconds);
    state.feet += motion * surroundings.FreeFractionOfTerrain(state.feet, motion);
  }
}

// Walking into a body pushes it along, with about the strength of a person.
void Shove(const Gap& bump, const Intent& intent) {
  constexpr double kForce = 1500;
  if (bump.object == nullptr || bump.object->isKinematicObject()) return;
  auto& body = *const_cast<btRigidBody*>(btRigidBody::upcast(bump.object));
  const glm::dvec3 way(-bump.normal.x, 0, -bump.normal.z);
  const double wanted =
      std::min(glm::dot(intent.move, way), 1.0) * (intent.run ? kRunSpeed : kWalkSpeed);
  const double lacking = wanted - glm::dot(FromBullet(body.getLinearVelocity()), way);
  if (wanted <= 0 || lacking <= 0) return;
  body.activate();
  body.applyCentralImpulse(
      ToBullet(way * std::min(lacking * body.getMass(), kForce * kTickSeconds)));
}

bool IsBoxAround(const btCollisionObject& object, Metres point) {
  const btCollisionShape& shape = *object.getCollisionShape();
  return shape.getShapeType() == BOX_SHAPE_PROXYTYPE &&
         static_cast<const btBoxShape&>(shape).isInside(
             object.getWorldTransform().invXform(ToBullet(point)), /*tolerance=*/0);
}

// Anyone can heap bodies on a player, and each costs every sweep a test. A box that has swallowed
// the player costs the most, and is not in the way.
void KeepNearestBodies(std::vector<const btCollisionObject*>& objects, Metres center) {
  constexpr std::size_t kMost = 12;
  const auto bodies = std::ranges::partition(objects, &btCollisionObject::isKinematicObject);
  const auto kept = bodies.begin() + std::min(bodies.size(), kMost);
  std::ranges::nth_element(bodies, kept, {}, [&](const btCollisionObject* body) {
    const btBroadphaseProxy& proxy = *body->getBroadphaseHandle();
    return CellBox{FromBullet(proxy.m_aabbMin), FromBullet(proxy.m_aabbMax)}.DistanceTo(center);
  });
  objects.erase(kept, objects.end());
  std::erase_if(objects, [&](const btCollisionObject* body) { return IsBoxAround(*body, center); });
}

}  // namespace

Avatar::Avatar(btDiscreteDynamicsWorld& bullet, PlayerState state)
    : bullet_(bullet),
      state_(std::move(state)),
      shape_(kPlayerRadius, kPlayerHeight - 2 * kPlayerRadius),
      body_(0, nullptr, &shape_) {
  body_.setCollisionFlags(btCollisionObject::CF_KINEMATIC_OBJECT);
  body_.setActivationState(DISABLE_DEACTIVATION);
  bullet_.addRigidBody(&body_, kPlayerGroup, kBodyGroup);
  Teleport(state_.feet);
}

Avatar::~Avatar() { bullet_.removeRigidBody(&body_); }

Metres Avatar::center() const { return state_.feet + Metres(0, kRadii.y, 0); }

Aabb Avatar::bounds() const { return {center() - kRadii, center() + kRadii}; }

void Avatar::Teleport(Metres feet) {
  static_cast<Character&>(state_) = {.feet = feet};
  state_.held = true;
  may_be_buried_ = true;
  Place();
  // Bullet takes a kinematic body's velocity from its last move, and this one was no move.
  body_.setInterpolationWorldTransform(body_.getWorldTransform());
}

void Avatar::Step(ColliderSet& colliders) {
  const glm::dvec3 motion = Steer(state_, state_.intent) * kTickSeconds;
  // Sliding can turn the motion any way, but never lengthens it by more than a slope does.
  const Aabb reach = bounds().Grown(1.6 * glm::length(motion) + kMoveMargin);
  state_.held = !colliders.Want(reach, state_.client);
  colliders.WantAhead(bounds(), state_.velocity, state_.client);
  if (state_.held) return;

  const Surroundings surroundings(colliders.TrianglesIn(reach), ObjectsIn(reach));
  ticks_ = (ticks_ + 1) % kTicksPerFieldCheck;
  if ((std::exchange(may_be_buried_, false) && IsBuried(colliders)) ||
      (ticks_ == 0 && IsDeepInField(colliders, center())) || !Depenetrate(state_, surroundings)) {
    return Teleport(FindFreeSpace(colliders.snapshot(), center(), kRadii) - Metres(0, kRadii.y, 0));
  }
  Separate(state_, surroundings);
  for (const Gap& bump : Move(state_, state_.intent, surroundings)) Shove(bump, state_.intent);
  Place();
}

bool Avatar::IsBuried(const ColliderSet& colliders) const {
  return std::ranges::any_of(
      std::array{kPlayerRadius, kPlayerHeight - kPlayerRadius},
      [&](double y) { return IsUnderground(colliders, state_.feet + Metres(0, y, 0)); });
}

std::vector<const btCollisionObject*> Avatar::ObjectsIn(const Aabb& box) const {
  struct Collector : btBroadphaseAabbCallback {
    bool process(const btBroadphaseProxy* proxy) override {
      if (proxy->m_collisionFilterGroup != kTerrainGroup && proxy->m_clientObject != self) {
        objects.push_back(static_cast<const btCollisionObject*>(proxy->m_clientObject));
      }
      return true;
    }
    const btCollisionObject* self = nullptr;
    std::vector<const btCollisionObject*> objects;
  } collector;
  collector.self = &body_;
  bullet_.getBroadphase()->aabbTest(ToBullet(box.min), ToBullet(box.max), collector);
  KeepNearestBodies(collector.objects, center());
  return std::move(collector.objects);
}

void Avatar::Place() {
  body_.getWorldTransform().setOrigin(ToBullet(center()));
  bullet_.updateSingleAabb(&body_);
}

}  // namespace karst
