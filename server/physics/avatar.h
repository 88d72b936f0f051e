#pragma once

#include <span>

#include "server/bodies/props.h"
#include "server/bodies/state.h"
#include "server/colliders/near_terrain.h"

namespace karst::inline physics {

// The capsule of a player or a walker. The shared rules move it. While a rigid body is near, it is
// in the Bullet world too, as a kinematic object that pushes bodies without being thrown about by
// them.
//
// A tick is FindPlace, if it has none, then Step and Settle. Step changes nothing but this avatar,
// and so may run on any thread. The rest is for the tick thread.
class Avatar {
 public:
  Avatar(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders, BodySet& bodies,
         const Props& props, PlayerState state, const MotionRules& rules);
  ~Avatar();
  Avatar(const Avatar&) = delete;
  Avatar& operator=(const Avatar&) = delete;

  const PlayerState& state() const { return state_; }
  BodyState AsBody() const;  // How a walker is shown.
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  // Until then it is in nobody's way.
  bool has_place() const { return has_place_; }

  // All that the coming Step can touch or look at.
  Aabb Zone() const;

  void SetSteps(std::vector<Intent> steps) { steps_ = std::move(steps); }
  void Teleport(Metres feet);
  void Push(glm::dvec3 velocity);

  // Its size must stay the same.
  void SetRules(const MotionRules& rules) { rules_ = rules; }

  // Either holds it. One who only waits keeps its velocity.
  void SetFrozen(bool is_frozen);
  void SetWaiting(bool is_waiting) { is_waiting_ = is_waiting; }

  // What it touched in its last Step, if either of the two is a game's.
  const std::vector<EntityId>& touched() const { return touched_; }

  void NoteGroundChanged(const Aabb& where);

  // Moves a newcomer out of the others, once its colliders are there.
  void FindPlace(std::span<Avatar* const> everyone);

  // `neighbours` are those whose zones touch its own. None of them may step at the same time.
  void Step(std::span<const Avatar* const> neighbours);

  // Asks for colliders, and pushes and wakes bodies.
  void Settle();

 private:
  // These return false if the player is held.
  bool Prepare(const Aabb& reach);
  bool TakeStep(const Intent& intent, std::span<const Avatar* const> neighbours);

  // These are in riding.cc.
  void YieldToProps();
  void Shift(glm::dvec3 offset);
  void FindRide();
  void FindTouched(std::span<const Avatar* const> neighbours);

  // Makes the next Step check that the capsule is not inside the ground.
  void DoubtTheGround();
  bool IsBuried() const;
  void LeaveTheGround();
  std::vector<Obstacle> TerrainIn(const Aabb& box) const;
  glm::dvec3 OverlapWith(Metres feet, const Avatar& other) const;
  void Place();
  void SetInBullet(bool is_in);

  btDiscreteDynamicsWorld& bullet_;
  ColliderSet& colliders_;
  BodySet& bodies_;
  const Props& props_;
  MotionRules rules_;
  PlayerState state_;
  NearTerrain terrain_{colliders_};
  std::vector<Intent> steps_{Intent()};
  bool may_be_buried_ = true;
  bool is_entombed_ = false;  // With no room above, until an edit makes some.
  bool is_frozen_ = false;
  bool is_waiting_ = false;
  bool has_place_ = false;
  bool is_in_bullet_ = false;
  int ticks_;

  // From Step, for Settle.
  bool was_held_ = true;
  bool has_moved_ = false;
  std::vector<const btCollisionObject*> near_bodies_;
  std::vector<const Prop*> near_props_;
  std::vector<EntityId> touched_;
  std::vector<std::pair<const btCollisionObject*, glm::dvec3>> shoves_;  // With the normal.

  btCapsuleShape shape_;
  btRigidBody body_;
};

}  // namespace karst::inline physics
