#include "server/brush/geometry_messages.h"

#include <fmt/format.h>

namespace karst::inline brush {

v1::Vec3 ToProto(glm::dvec3 v) {
  v1::Vec3 result;
  result.set_x(v.x);
  result.set_y(v.y);
  result.set_z(v.z);
  return result;
}

v1::Quaternion ToProto(const glm::dquat& q) {
  v1::Quaternion message;
  message.set_x(q.x);
  message.set_y(q.y);
  message.set_z(q.z);
  message.set_w(q.w);
  return message;
}

glm::dquat CheckedRotation(const glm::dquat& rotation, std::string_view name) {
  const double length = glm::length(rotation);
  if (!std::isfinite(length) || length < 1e-100) {
    throw std::invalid_argument(
        fmt::format("{} must be a finite quaternion that is not zero", name));
  }
  return rotation / length;
}

glm::dvec3 CheckedCells(Metres point, double cell_size, std::string_view name) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!std::isfinite(point[axis])) {
      throw std::invalid_argument(
          fmt::format("{}.{} must be a finite number, not {}", name, "xyz"[axis], point[axis]));
    }
    if (std::abs(point[axis]) > kWorldCells * cell_size) {
      throw std::invalid_argument(
          fmt::format("{}.{} is {}; the limit of the world is {} m from the origin", name,
                      "xyz"[axis], point[axis], kWorldCells * cell_size));
    }
  }
  return point / cell_size;
}

Metres CheckedPoint(const v1::Vec3& point, double cell_size, std::string_view name) {
  CheckedCells(FromProto(point), cell_size, name);
  return FromProto(point);
}

Aabb CheckedBox(const v1::Bounds& box, double cell_size, const std::string& name) {
  const Aabb cells{CheckedCells(FromProto(box.min()), cell_size, name + ".min"),
                   CheckedCells(FromProto(box.max()), cell_size, name + ".max")};
  if (glm::any(glm::greaterThan(cells.min, cells.max)))
    throw std::invalid_argument(name + " must give its least corner first");
  return cells;
}

glm::dvec3 CheckedFinite(const v1::Vec3& v, std::string_view name) {
  if (!std::isfinite(v.x()) || !std::isfinite(v.y()) || !std::isfinite(v.z())) {
    throw std::invalid_argument(
        fmt::format("{} must be finite, not ({}, {}, {})", name, v.x(), v.y(), v.z()));
  }
  return FromProto(v);
}

v1::Bounds InMetres(const Aabb& cells, double cell_size) {
  v1::Bounds bounds;
  *bounds.mutable_min() = ToProto(cells.min * cell_size);
  *bounds.mutable_max() = ToProto(cells.max * cell_size);
  return bounds;
}

}  // namespace karst::inline brush
