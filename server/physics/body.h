#pragma once

#include "server/physics/collider_set.h"
#include "server/physics/state.h"

namespace karst {

// A rigid body in the Bullet world.
class Body {
 public:
  Body(btDiscreteDynamicsWorld& bullet, BodyState state, double mass);
  ~Body();
  Body(const Body&) = delete;
  Body& operator=(const Body&) = delete;

  const BodyState& state() const { return state_; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  void Wake();

  // Wakes it, and makes the next tick check that it is not inside the ground.
  void GroundChanged();

  // Call these around Bullet's step.
  void BeforeStep(ColliderSet& colliders);
  void AfterStep(const ColliderSet& colliders);

 private:
  void Hold(bool held);
  void MoveTo(Metres position, glm::dvec3 velocity);

  btDiscreteDynamicsWorld& bullet_;
  BodyState state_;
  bool may_be_buried_ = true;
  int ticks_ = 0;
  btVector3 spin_{0, 0, 0};  // Kept while it is held.
  std::unique_ptr<btConvexShape> shape_;
  btRigidBody body_;
};

}  // namespace karst
