// What a log should come to, at some fixed points. It shares no code with the server.
#pragma once

#include <bitset>
#include <map>
#include <optional>
#include <vector>

#include "karst/client.h"
#include "server/base/aabb.h"

namespace karst::test {

// A world of the plane y = 0.3, of material 1, with spheres, upright boxes and capsules.
class HistoryModel {
 public:
  static constexpr std::size_t kPoints = 600;
  using Where = std::bitset<kPoints>;

  struct Item {
    v1::Brush brush;
    std::string author;
    bool in_effect = true;
    Where where = Where().set();

    Where acts() const { return in_effect ? where : Where(); }
  };
  using State = std::map<std::uint64_t, Item>;

  // 0 for air. Nothing if rounding could decide it.
  static std::optional<unsigned> MaterialAt(const State& state, std::size_t index,
                                            glm::dvec3 point) {
    constexpr double kHair = 2e-3;
    const double own = point.y - 0.3;
    double field = own;
    unsigned material = 0;
    for (const auto& [seq, item] : state) {
      if (!item.acts()[index]) continue;
      const v1::Brush& brush = item.brush;
      const double distance = DistanceFrom(brush, point);
      const double before = field;
      if (brush.op() == v1::OP_ADD) field = Join(field, distance, brush.blend());
      if (brush.op() == v1::OP_SUBTRACT) field = -Join(-field, distance, brush.blend());
      if (brush.op() == v1::OP_RESTORE && distance < 0) field = own;
      if (std::abs(distance) < kHair || std::abs(field) < kHair) return std::nullopt;
      if (brush.op() != v1::OP_SUBTRACT && (distance < 0 || (field < 0 && before > 0)))
        material = brush.material();
    }
    return field < 0 ? std::max(material, 1U) : 0;
  }

 private:
  static double DistanceFrom(const v1::Brush& brush, glm::dvec3 point) {
    if (brush.has_sphere())
      return glm::distance(point, ToGlm(brush.sphere().center())) - brush.sphere().radius();
    if (brush.has_capsule()) {
      const glm::dvec3 from = point - ToGlm(brush.capsule().start());
      const glm::dvec3 way = ToGlm(brush.capsule().end()) - ToGlm(brush.capsule().start());
      const double along = std::clamp(glm::dot(from, way) / glm::dot(way, way), 0.0, 1.0);
      return glm::distance(from, way * along) - brush.capsule().radius();
    }
    const glm::dvec3 beyond =
        glm::abs(point - ToGlm(brush.box().center())) - ToGlm(brush.box().half_extents());
    return glm::length(glm::max(beyond, 0.0)) +
           std::min(std::max({beyond.x, beyond.y, beyond.z}), 0.0);
  }

  static double Join(double a, double b, double blend) {
    const double fillet =
        blend > 0 && std::max(a, b) < blend ? blend - std::hypot(blend - a, blend - b) : HUGE_VAL;
    return std::min({a, b, fillet});
  }
};

}  // namespace karst::test
