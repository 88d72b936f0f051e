// Random paths, and players who follow them.
#pragma once

#include "karst/client.h"
#include "tests/support/physics/physics_rig.h"

namespace karst::test {

using Way = std::vector<glm::dvec3>;

Way WayOf(const v1::Path& path);

// Two places on the topmost ground, the first within `spread` of the spawn point, at most 300 m
// apart.
std::array<glm::dvec3, 2> RandomEnds(const Client& client, Random& random, double spread);

// Sends a player along each at once, steering only at the next point. Returns those who did not
// arrive in twice the time that it should take: the index of each, and where it stands.
std::map<std::size_t, glm::dvec3> Stragglers(PhysicsRig& rig, const std::vector<Way>& ways);

}  // namespace karst::test
