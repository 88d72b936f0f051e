#include "server/bodies/props.h"

#include "karst/motion/rules.h"
#include "server/colliders/obstacles.h"

namespace karst::inline bodies {

Prop::Prop(btDiscreteDynamicsWorld& bullet, BodyState state)
    : bullet_(bullet),
      state_(std::move(state)),
      before_(ToBullet(state_.rotation), ToBullet(state_.position)),
      shape_(MakeShape(state_.shape)),
      body_(0, nullptr, shape_.get()) {
  state_.firm = true;
  state_.held = false;
  body_.setCollisionFlags(btCollisionObject::CF_KINEMATIC_OBJECT);
  body_.setFriction(1);
  body_.setWorldTransform(before_);
  body_.setUserPointer(this);
  SetTag(body_, state_.id);
  if (is_solid()) bullet_.addRigidBody(&body_, kPropGroup, kBodyGroup);
  Stop();
}

Prop::~Prop() {
  if (is_solid()) bullet_.removeRigidBody(&body_);
}

Aabb Prop::bounds() const { return BoundsOf(body_); }

Metres Prop::Carry(Metres point) const {
  return FromBullet(body_.getWorldTransform() * before_.invXform(ToBullet(point)));
}

void Prop::Move(Metres position, const glm::dquat& rotation) {
  state_.velocity = (position - state_.position) / rules::kTickSeconds;
  state_.position = position;
  state_.rotation = rotation;
  state_.asleep = false;
  // Bullet takes its velocity from these two.
  before_ = body_.getWorldTransform();
  body_.setInterpolationWorldTransform(before_);
  body_.setWorldTransform(btTransform(ToBullet(rotation), ToBullet(position)));
  body_.forceActivationState(DISABLE_DEACTIVATION);
  if (is_solid()) bullet_.updateSingleAabb(&body_);
}

void Prop::Stop() {
  state_.velocity = {};
  state_.asleep = true;
  body_.setLinearVelocity({0, 0, 0});
  body_.setAngularVelocity({0, 0, 0});
  body_.setInterpolationWorldTransform(body_.getWorldTransform());
  body_.forceActivationState(ISLAND_SLEEPING);
}

std::vector<const Prop*> Props::In(const Aabb& box) const {
  std::vector<const Prop*> found;
  if (props_.empty()) return found;
  for (const btCollisionObject* object : BodiesIn(bullet_, box, kPropGroup))
    found.push_back(static_cast<const Prop*>(object->getUserPointer()));
  return found;
}

void Props::Add(const BodyState& state) { props_.try_emplace(state.id, bullet_, state); }

void Props::Remove(EntityId id) {
  moving_.erase(id);
  if (const auto prop = props_.extract(id)) WakeAround(prop.mapped());
}

void Props::Move(EntityId id, Metres position, const glm::dquat& rotation) {
  Prop& prop = props_.at(id);
  prop.Move(position, rotation);
  moving_[id] = true;
  WakeAround(prop);
}

void Props::BeforeStep() {
  for (auto next = moving_.begin(); next != moving_.end();) {
    const auto entry = next++;
    if (std::exchange(entry->second, false)) continue;
    props_.at(entry->first).Stop();
    moving_.erase(entry);
  }
}

void Props::WakeAround(const Prop& prop) {
  if (!prop.is_solid()) return;
  bodies_.WakeIn(
      prop.bounds().Grown(kRestingGap + glm::length(prop.state().velocity) * rules::kTickSeconds));
}

}  // namespace karst::inline bodies
