#pragma once

#include <span>

#include "server/colliders/near_terrain.h"
#include "server/physics/body_set.h"
#include "server/physics/state.h"

namespace karst::inline physics {

// A player's capsule. The shared rules move it. While a rigid body is near, it is in the Bullet
// world too, as a kinematic object that pushes bodies without being thrown about by them.
//
// A tick is FindPlace, if it has none, then Step and Settle. Step changes nothing but this avatar,
// and so may run on any thread. The rest is for the tick thread.
class Avatar {
 public:
  Avatar(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders, BodySet& bodies,
         PlayerState state);
  ~Avatar();
  Avatar(const Avatar&) = delete;
  Avatar& operator=(const Avatar&) = delete;

  const PlayerState& state() const { return state_; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }

  // Until then it is in nobody's way.
  bool has_place() const { return has_place_; }

  // All that the coming Step can touch or look at.
  Aabb Zone() const;

  void SetSteps(std::vector<Intent> steps) { steps_ = std::move(steps); }
  void Teleport(Metres feet);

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

  // Makes the next Step check that the capsule is not inside the ground.
  void DoubtTheGround();
  bool IsBuried() const;
  void LeaveTheGround();
  std::vector<Obstacle> TerrainIn(const Aabb& box) const;
  glm::dvec3 OverlapWith(Metres feet, Metres other) const;
  void Place();
  void SetInBullet(bool is_in);

  btDiscreteDynamicsWorld& bullet_;
  ColliderSet& colliders_;
  BodySet& bodies_;
  const MotionRules& rules_;
  PlayerState state_;
  NearTerrain terrain_{colliders_};
  std::vector<Intent> steps_{Intent()};
  bool may_be_buried_ = true;
  bool is_entombed_ = false;  // With no room above, until an edit makes some.
  bool has_place_ = false;
  bool is_in_bullet_ = false;
  int ticks_;

  // From Step, for Settle.
  bool was_held_ = true;
  bool has_moved_ = false;
  std::vector<const btCollisionObject*> near_bodies_;
  std::vector<std::pair<const btCollisionObject*, glm::dvec3>> shoves_;  // With the normal.

  btCapsuleShape shape_;
  btRigidBody body_;
};

}  // namespace karst::inline physics
