// Bullet, and conversions to and from GLM.
#pragma once

#include <btBulletDynamicsCommon.h>

#include <glm/glm.hpp>
#include <glm/gtc/quaternion.hpp>
#include <type_traits>

namespace karst::inline colliders {

static_assert(std::is_same_v<btScalar, double>, "Karst needs Bullet's float64 build");

inline btVector3 ToBullet(glm::dvec3 v) { return {v.x, v.y, v.z}; }
inline glm::dvec3 FromBullet(const btVector3& v) { return {v.x(), v.y(), v.z()}; }

inline btQuaternion ToBullet(const glm::dquat& q) { return {q.x, q.y, q.z, q.w}; }
inline glm::dquat FromBullet(const btQuaternion& q) { return {q.w(), q.x(), q.y(), q.z()}; }

// The id of the player, body or entity that an object is. 0 for terrain.
inline void SetTag(btCollisionObject& object, std::uint64_t id) {
  object.setUserIndex(static_cast<int>(~id));  // Bullet starts them at -1.
  object.setUserIndex2(static_cast<int>(~id >> 32));
}
inline std::uint64_t TagOf(const btCollisionObject& object) {
  return ~(std::uint64_t{static_cast<std::uint32_t>(object.getUserIndex2())} << 32 |
           static_cast<std::uint32_t>(object.getUserIndex()));
}

// Bullet's collision groups.
inline constexpr int kTerrainGroup = 1 << 6;
inline constexpr int kPlayerGroup = 1 << 7;
inline constexpr int kBodyGroup = 1 << 8;
inline constexpr int kFixedBodyGroup = 1 << 9;  // Asleep or held.
inline constexpr int kTrunkGroup = 1 << 10;
inline constexpr int kPropGroup = 1 << 11;

// How much Bullet rounds the edges of a box, in metres.
inline constexpr double kBoxSkin = CONVEX_DISTANCE_MARGIN;

}  // namespace karst::inline colliders
