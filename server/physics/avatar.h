#pragma once

#include "server/physics/collider_set.h"
#include "server/physics/state.h"

namespace karst {

// A player's capsule in the Bullet world. It is kinematic: our own rules move it, and it pushes
// rigid bodies without being thrown about by them.
class Avatar {
 public:
  Avatar(btDiscreteDynamicsWorld& bullet, PlayerState state);
  ~Avatar();
  Avatar(const Avatar&) = delete;
  Avatar& operator=(const Avatar&) = delete;

  const PlayerState& state() const { return state_; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  void SetIntent(const Intent& intent) { state_.intent = intent; }
  void Teleport(Metres feet);

  // Makes the next Step check that the capsule is not inside the ground.
  void GroundChanged() { may_be_buried_ = true; }

  void Step(ColliderSet& colliders);

 private:
  Metres center() const;
  bool IsBuried(const ColliderSet& colliders) const;
  std::vector<const btCollisionObject*> ObjectsIn(const Aabb& box) const;
  void Place();

  btDiscreteDynamicsWorld& bullet_;
  PlayerState state_;
  bool may_be_buried_ = true;
  int ticks_ = 0;
  btCapsuleShape shape_;
  btRigidBody body_;
};

}  // namespace karst
