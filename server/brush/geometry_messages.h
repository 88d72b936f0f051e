// Points and rotations, to and from messages. The checks are for what users send: they throw
// std::invalid_argument, naming the field.
#pragma once

#include <glm/gtc/quaternion.hpp>
#include <string_view>

#include "karst/v1/geometry.pb.h"
#include "server/field/space.h"

namespace karst::inline brush {

inline glm::dvec3 FromProto(const v1::Vec3& v) { return {v.x(), v.y(), v.z()}; }
v1::Vec3 ToProto(glm::dvec3 v);
v1::Quaternion ToProto(const glm::dquat& q);
v1::Bounds InMetres(const Aabb& cells, double cell_size);

// Of any message with a `rotation`, which may be absent.
template <typename Message>
glm::dquat RotationOf(const Message& message) {
  const v1::Quaternion& q = message.rotation();
  return message.has_rotation() ? glm::dquat(q.w(), q.x(), q.y(), q.z()) : glm::dquat(1, 0, 0, 0);
}

// Gives it unit length.
glm::dquat CheckedRotation(const glm::dquat& rotation, std::string_view name);

// A point inside the world, in cells or in metres.
glm::dvec3 CheckedCells(Metres point, double cell_size, std::string_view name);
Metres CheckedPoint(const v1::Vec3& point, double cell_size, std::string_view name);

// In cells.
Aabb CheckedBox(const v1::Bounds& box, double cell_size, const std::string& name);

glm::dvec3 CheckedFinite(const v1::Vec3& v, std::string_view name);

}  // namespace karst::inline brush
