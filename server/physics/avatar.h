#pragma once

#include "server/physics/collider_set.h"
#include "server/physics/state.h"

namespace karst {

// A player's capsule in the Bullet world. It is kinematic: the shared rules move it, and it pushes
// rigid bodies without being thrown about by them.
class Avatar {
 public:
  Avatar(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders, PlayerState state);
  ~Avatar();
  Avatar(const Avatar&) = delete;
  Avatar& operator=(const Avatar&) = delete;

  const PlayerState& state() const { return state_; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  void SetSteps(std::vector<Intent> steps) { steps_ = std::move(steps); }
  void Teleport(Metres feet);

  // Makes the next Step check that the capsule is not inside the ground.
  void GroundChanged() {
    may_be_buried_ = true;
    is_entombed_ = false;
  }

  void Step();

 private:
  // These return false if the player is held.
  bool Prepare(const Aabb& reach);
  bool FindPlaceInCrowd();
  bool TakeStep(const Intent& intent);

  bool IsBuried() const;
  void LeaveTheGround();
  std::vector<Metres> OthersNear(const Aabb& box) const;
  glm::dvec3 OverlapWith(Metres feet, Metres other) const;
  void Place();

  btDiscreteDynamicsWorld& bullet_;
  ColliderSet& colliders_;
  const MotionRules& rules_;
  PlayerState state_;
  std::vector<Intent> steps_{Intent()};
  bool may_be_buried_ = true;
  bool is_entombed_ = false;  // With no room above, until an edit makes some.
  bool has_place_ = false;
  int ticks_ = 0;
  btCapsuleShape shape_;
  btRigidBody body_;
};

}  // namespace karst
