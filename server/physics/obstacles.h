// What is in a Bullet world, in the form that the rules of movement take.
#pragma once

#include <vector>

#include "karst/motion/surroundings.h"
#include "server/physics/collider_set.h"

namespace karst {

std::vector<Obstacle> TerrainIn(const ColliderSet& colliders, const Aabb& box);

// The players and bodies in a box, apart from `self`.
std::vector<const btCollisionObject*> ObjectsIn(btCollisionWorld& bullet, const Aabb& box,
                                                const btCollisionObject& self);

// Anyone can heap things on a player, and each costs time, so only the nearest few are in its way.
// A box that has swallowed it is not.
void KeepNearest(std::vector<const btCollisionObject*>& objects, Metres center);

void AppendObstacles(const btCollisionObject& object, int id, std::vector<Obstacle>& out);

}  // namespace karst
