#pragma once

#include <glm/glm.hpp>
#include <vector>

namespace karst::inline base {

// A closed box along the axes. It counts in level-0 cells, except in the physics, which has metres.
struct Aabb {
  glm::dvec3 min;
  glm::dvec3 max;

  glm::dvec3 center() const { return (min + max) * 0.5; }
  glm::dvec3 size() const { return max - min; }
  Aabb Grown(double margin) const { return {min - margin, max + margin}; }
  Aabb Swept(glm::dvec3 by) const { return Union({min + by, max + by}); }
  Aabb Union(const Aabb& b) const { return {glm::min(min, b.min), glm::max(max, b.max)}; }

  bool Touches(const Aabb& b) const {
    return min.x <= b.max.x && b.min.x <= max.x && min.y <= b.max.y && b.min.y <= max.y &&
           min.z <= b.max.z && b.min.z <= max.z;
  }

  bool Holds(const Aabb& b) const {
    return glm::all(glm::lessThanEqual(min, b.min)) && glm::all(glm::lessThanEqual(b.max, max));
  }

  // The part of `b` that is inside, or if there is none, the nearest place that is.
  Aabb Clamp(const Aabb& b) const {
    return {glm::clamp(b.min, min, max), glm::clamp(b.max, min, max)};
  }

  bool HasVolume() const { return glm::all(glm::lessThan(min, max)); }

  // What is outside `hole`, as up to six boxes.
  std::vector<Aabb> Without(const Aabb& hole) const {
    const Aabb common = Clamp(hole);
    if (!common.HasVolume()) return {*this};
    std::vector<Aabb> parts;
    Aabb rest = *this;
    for (int axis = 0; axis < 3; ++axis) {
      Aabb below = rest;
      Aabb above = rest;
      rest.min[axis] = below.max[axis] = common.min[axis];
      rest.max[axis] = above.min[axis] = common.max[axis];
      if (below.HasVolume()) parts.push_back(below);
      if (above.HasVolume()) parts.push_back(above);
    }
    return parts;
  }

  double DistanceTo(glm::dvec3 point) const {
    return glm::distance(point, glm::clamp(point, min, max));
  }

  // Bits 0, 1 and 2 of `index` choose the upper side in x, y and z.
  glm::dvec3 Corner(int index) const {
    return {index & 1 ? max.x : min.x, index & 2 ? max.y : min.y, index & 4 ? max.z : min.z};
  }

  Aabb Octant(int index) const {
    return {glm::min(center(), Corner(index)), glm::max(center(), Corner(index))};
  }
};

}  // namespace karst::inline base
