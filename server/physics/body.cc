#include "server/physics/body.h"

#include "karst/motion/rules.h"
#include "server/physics/free_space.h"

namespace karst {
namespace {

using namespace rules;

std::unique_ptr<btConvexShape> MakeShape(const BodyShape& shape) {
  switch (shape.kind) {
    case BodyShape::Kind::kSphere:
      return std::make_unique<btSphereShape>(shape.size.x);
    case BodyShape::Kind::kBox:
      return std::make_unique<btBoxShape>(ToBullet(shape.size));
    case BodyShape::Kind::kCapsule:
      return std::make_unique<btCapsuleShape>(shape.size.x, 2 * shape.size.y);
  }
  return nullptr;
}

// The radius of the largest ball that fits inside.
double InnerRadius(const BodyShape& shape) {
  const glm::dvec3 s = shape.size;
  return shape.kind == BodyShape::Kind::kBox ? std::min({s.x, s.y, s.z}) : s.x;
}

btRigidBody::btRigidBodyConstructionInfo Describe(const BodyState& state, double mass,
                                                  btConvexShape& shape) {
  btVector3 inertia;
  shape.calculateLocalInertia(mass, inertia);
  btRigidBody::btRigidBodyConstructionInfo info(mass, nullptr, &shape, inertia);
  const glm::dquat& q = state.rotation;
  info.m_startWorldTransform = btTransform({q.x, q.y, q.z, q.w}, ToBullet(state.position));
  info.m_friction = 0.7;
  info.m_restitution = state.shape.kind == BodyShape::Kind::kSphere ? 0.4 : 0.1;
  // Stands in for rolling resistance, which in Bullet makes balls judder on triangle meshes.
  info.m_angularDamping = 0.4;
  info.m_linearSleepingThreshold = 0.1;
  info.m_angularSleepingThreshold = 0.4;
  return info;
}

}  // namespace

Body::Body(btDiscreteDynamicsWorld& bullet, BodyState state, double mass)
    : bullet_(bullet),
      state_(state),
      shape_(MakeShape(state_.shape)),
      body_(Describe(state_, mass, *shape_)) {
  // Continuous collision needs both. The swept ball is a little smaller than the body, so that it
  // clears ground that the body is only rolling on.
  body_.setCcdMotionThreshold(InnerRadius(state_.shape) / 2);
  body_.setCcdSweptSphereRadius(InnerRadius(state_.shape) * 0.8);

  bullet_.addRigidBody(&body_, kBodyGroup, kTerrainGroup | kPlayerGroup | kBodyGroup);
  body_.forceActivationState(DISABLE_SIMULATION);
}

Body::~Body() { bullet_.removeRigidBody(&body_); }

Aabb Body::bounds() const {
  btVector3 min;
  btVector3 max;
  body_.getAabb(min, max);
  return {FromBullet(min), FromBullet(max)};
}

void Body::Wake() { body_.activate(); }

void Body::GroundChanged() {
  may_be_buried_ = true;
  Wake();
}

void Body::BeforeStep(ColliderSet& colliders) {
  // A bounce can send it any way, and a blow can speed it up.
  const Aabb box = bounds();
  Hold(!colliders.Want(box.Grown(glm::length(state_.velocity) * kTickSeconds + 1)));
  colliders.WantAhead(box, state_.velocity);
  if (state_.held || !body_.isActive()) return;
  ticks_ = (ticks_ + 1) % kTicksPerFieldCheck;
  const bool suspect = std::exchange(may_be_buried_, false);
  if ((suspect && IsUnderground(colliders, state_.position)) ||
      ((suspect || ticks_ == 0) && IsDeepInField(colliders, state_.position))) {
    MoveTo(FindFreeSpace(colliders.snapshot(), state_.position, (box.max - box.min) * 0.5), {});
    may_be_buried_ = true;
    Hold(true);
  }
}

void Body::AfterStep(const ColliderSet& colliders) {
  state_.asleep = body_.getActivationState() == ISLAND_SLEEPING;
  if (state_.held) return;
  const Metres from = state_.position;
  const btQuaternion q = body_.getOrientation();
  state_.position = FromBullet(body_.getCenterOfMassPosition());
  state_.rotation = {q.w(), q.x(), q.y(), q.z()};
  state_.velocity = FromBullet(body_.getLinearVelocity());
  if (const double speed = glm::length(state_.velocity); speed > kMaxFallSpeed) {
    state_.velocity *= kMaxFallSpeed / speed;
    body_.setLinearVelocity(ToBullet(state_.velocity));
  }
  if (state_.position == from) return;

  // The solver can still squeeze a light body through the ground under a heavy one. So whatever
  // it does, a centre never gets to cross the surface, nor to go where that is not known.
  const std::optional<glm::dvec3> normal = FirstSurfaceBetween(colliders, from, state_.position);
  if (normal) {
    MoveTo(from, state_.velocity - *normal * std::min(glm::dot(state_.velocity, *normal), 0.0));
  } else if (!colliders.Has({state_.position, state_.position})) {
    MoveTo(from, state_.velocity);
  }
}

void Body::Hold(bool held) {
  if (held == std::exchange(state_.held, held)) return;
  if (held) spin_ = body_.getAngularVelocity();
  body_.forceActivationState(held ? DISABLE_SIMULATION : ACTIVE_TAG);
  body_.setDeactivationTime(0);
  body_.setLinearVelocity(ToBullet(held ? glm::dvec3(0) : state_.velocity));
  body_.setAngularVelocity(held ? btVector3(0, 0, 0) : spin_);
}

void Body::MoveTo(Metres position, glm::dvec3 velocity) {
  state_.position = position;
  state_.velocity = velocity;
  body_.setLinearVelocity(ToBullet(velocity));
  body_.setCenterOfMassTransform(btTransform(body_.getOrientation(), ToBullet(position)));
  bullet_.updateSingleAabb(&body_);
}

}  // namespace karst
