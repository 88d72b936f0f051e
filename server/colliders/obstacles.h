// What is in a Bullet world, in the form that the rules of movement take.
#pragma once

#include <vector>

#include "karst/motion/surroundings.h"
#include "server/colliders/collider_set.h"

namespace karst::inline colliders {

void AppendTerrain(const ColliderSet& colliders, const Aabb& box, std::vector<Obstacle>& out);

Aabb BoundsOf(const btCollisionObject& object);

// Many threads may call it at once, while Bullet's world does not change.
std::vector<const btCollisionObject*> BodiesIn(btCollisionWorld& bullet, const Aabb& box,
                                               int groups = kBodyGroup | kFixedBodyGroup);

// Anyone can heap things on a player, and each costs time, so only the nearest few are in its way.
// A box that has swallowed it is not.
void KeepNearest(std::vector<const btCollisionObject*>& objects, Metres center);

void AppendObstacles(const btCollisionObject& object, int id, std::vector<Obstacle>& out);

}  // namespace karst::inline colliders
