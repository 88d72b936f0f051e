// Props: what only a game moves, such as chests, doors and lifts. Nothing pushes or stops them.
#pragma once

#include "server/bodies/body_set.h"

namespace karst::inline bodies {

class Prop {
 public:
  Prop(btDiscreteDynamicsWorld& bullet, BodyState state);
  ~Prop();
  Prop(const Prop&) = delete;
  Prop& operator=(const Prop&) = delete;

  const BodyState& state() const { return state_; }

  // Only if it has a shape.
  bool is_solid() const { return shape_ != nullptr; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  // Whether it moves in this tick, and where that takes a point that rides on it.
  bool moves() const { return !state_.asleep; }
  Metres Carry(Metres point) const;

  void Move(Metres position, const glm::dquat& rotation);
  void Stop();

 private:
  btDiscreteDynamicsWorld& bullet_;
  BodyState state_;
  btTransform before_;
  std::unique_ptr<btConvexShape> shape_;
  btRigidBody body_;
};

// Many threads may use its const calls at once.
class Props {
 public:
  Props(btDiscreteDynamicsWorld& bullet, BodySet& bodies) : bullet_(bullet), bodies_(bodies) {}

  const std::map<EntityId, Prop>& all() const { return props_; }
  std::vector<const Prop*> In(const Aabb& box) const;

  void Add(const BodyState& state);

  // Does nothing if there is no such prop.
  void Remove(EntityId id);

  // For the coming tick. It stops unless it is moved again before the next.
  void Move(EntityId id, Metres position, const glm::dquat& rotation);
  void BeforeStep();

 private:
  void WakeAround(const Prop& prop);

  btDiscreteDynamicsWorld& bullet_;
  BodySet& bodies_;
  std::map<EntityId, Prop> props_;
  std::map<EntityId, bool> moving_;  // With whether it has been moved since the last step.
};

}  // namespace karst::inline bodies
